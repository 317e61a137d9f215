#include "core/error.h"
#include "core/output_file.h"
#include "eval/verdicts/regression.h"
#include "experiment/result_tables.h"
#include "report/experiment/ci_summaries.h"
#include "slameval/arguments.h"
#include "slameval/commands.h"

namespace slamlab {

namespace {

struct CompareArguments {
  std::filesystem::path baseline;
  std::filesystem::path latest;
  std::vector<std::string> scores;
  double tolerance_percent = 100 * RegressionRules().tolerance;
  RegressionRules rules;
  std::filesystem::path junit;
  std::filesystem::path markdown;
  bool force = false;
};

ExitStatus compare_experiments(const CompareArguments& args) {
  if (!(args.tolerance_percent >= 0))
    throw InputError("--tolerance-percent: found {}, expected 0 or more", args.tolerance_percent);
  if (!(args.rules.large_factor > 1))
    throw InputError("--factor: found {}, expected more than 1", args.rules.large_factor);
  RegressionRules rules = args.rules;
  rules.tolerance = args.tolerance_percent / 100;
  if (!args.scores.empty()) rules.scores = args.scores;
  for (const std::string& score : rules.scores)
    Json::from_option("--score", score).choice(score_names());
  for (const std::filesystem::path& file : {args.junit, args.markdown})
    check_output_file(file, args.force,
                      {args.baseline / "results.json", args.latest / "results.json"});

  const std::vector<Change> changes =
      find_changes(read_results(args.baseline), read_results(args.latest), rules);
  const std::string summary = changes_markdown(changes, rules);
  if (!args.junit.empty()) write_file(args.junit, changes_junit(changes, rules));
  if (!args.markdown.empty()) write_file(args.markdown, summary);
  fmt::print("{}", summary);
  return failures_among(findings_among(changes), rules).empty() ? ExitStatus::done
                                                                : ExitStatus::gate_failed;
}

}  // namespace

void add_compare_command(Command program) {
  const auto args = std::make_shared<CompareArguments>();
  program
      .subcommand("compare", "Find what has regressed between two sweeps, and fail if anything has")
      .add("baseline", args->baseline, "DIR", "The earlier sweep")
      .add("new", args->latest, "DIR", "The later one")
      .add("--score", args->scores, "NAME", "Compare this score; repeatable (default: ate_rmse_m)")
      .add("--tolerance-percent", args->tolerance_percent, "X",
           "How much worse a score may be (default: 5)")
      .add("--factor", args->rules.large_factor, "X",
           "This many times worse on every seed has regressed, whatever the noise (default: 3)")
      .flag("--strict", args->rules.is_strict, "Fail on an inconclusive cell too")
      .add("--junit", args->junit, "FILE", "Write a test case for each comparison")
      .add("--markdown", args->markdown, "FILE", "Write the summary that is printed")
      .flag("--force", args->force, "Replace those files")
      .examples("  slameval compare last_night tonight --junit compare.xml")
      .run([args] { return compare_experiments(*args); });
}

}  // namespace slamlab
