#include <fmt/core.h>
#include <algorithm>

#include "experiment/result_tables.h"
#include "report/experiment/ci_summaries.h"
#include "slameval/arguments.h"
#include "slameval/commands.h"
#include "slameval/regression_arguments.h"

namespace slamlab {

namespace {

struct CompareArguments {
  std::filesystem::path baseline;
  std::filesystem::path latest;
  RegressionArguments comparison;
  bool force = false;
};

ExitStatus compare_experiments(const CompareArguments& args) {
  const RegressionRules rules = args.comparison.rules();
  for (const std::filesystem::path& file : {args.comparison.junit, args.comparison.markdown})
    check_output_file(file, args.force,
                      {args.baseline / "results.json", args.latest / "results.json"});
  const std::vector<Change> changes =
      find_changes(read_results(args.baseline), read_results(args.latest), rules);
  args.comparison.write_files(changes);
  fmt::print("{}", changes_markdown(changes, rules));
  return std::ranges::any_of(changes, &Change::fails) ? ExitStatus::gate_failed : ExitStatus::done;
}

}  // namespace

void add_compare_command(Command program) {
  const auto args = std::make_shared<CompareArguments>();
  Command command = program.subcommand(
      "compare", "Find what has regressed between two sweeps, and fail if anything has");
  command.add("baseline", args->baseline, "DIR", "The earlier sweep")
      .add("new", args->latest, "DIR", "The later one");
  args->comparison.add_to(command);
  command.flag("--force", args->force, "Replace those files")
      .examples("  slameval compare last_night tonight --junit compare.xml")
      .run([args] { return compare_experiments(*args); });
}

}  // namespace slamlab
