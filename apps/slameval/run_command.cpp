#include <fmt/core.h>

#include <algorithm>

#include "core/error.h"
#include "core/log.h"
#include "report/ranking.h"
#include "slameval/commands.h"
#include "sweep/sweep.h"

namespace slamlab {
namespace {

struct Arguments {
  std::filesystem::path matrix;
  SweepOptions options;
  std::string executor;
  bool dry_run = false;
};

ExitStatus verdict(const SweepResults& results) {
  bool gate_failed = false;
  for (const RunResult& run : results.runs) {
    for (const std::string& failure : run.gate_failures) {
      log::write(log::Level::error, fmt::format("gate failed for {}: {}", run.title(), failure));
      gate_failed = true;
    }
  }
  if (gate_failed) return ExitStatus::gate_failed;
  if (std::ranges::count(results.runs, RunStatus::ok, &RunResult::status) > 0)
    return ExitStatus::done;
  throw std::runtime_error("no run is ok; the report gives the reasons");
}

ExitStatus run(const Arguments& args) {
  if (!args.executor.empty()) Json::from_option("--executor", args.executor).choice({"local"});
  if (args.options.jobs == 0) throw InputError("--jobs: found 0, expected 1 or more");
  if (args.dry_run) {
    fmt::print("{}", describe_sweep(args.matrix));
    return ExitStatus::done;
  }
  defer_interrupts();
  const SweepResults results = run_sweep(args.matrix, args.options);
  fmt::print("{}\nReport: {}\n", ranking_table(results),
             std::filesystem::absolute(args.options.destination / "report.html").string());
  return verdict(results);
}

}  // namespace

void add_run_command(Command program) {
  const auto args = std::make_shared<Arguments>();
  program
      .subcommand("run",
                  "Run SLAM systems over a matrix of scenes, rigs and seeds, and write a report")
      .add("matrix", args->matrix, "FILE", "The matrix, as JSON")
      .add("-o,--output", args->options.destination, "DIR",
           "The folder for the results (default: results)")
      .add("--jobs", args->options.jobs, "N",
           "Runs at a time (default: 1, so that timings are fair)")
      .add("--executor", args->executor, "local", "Where the runs execute")
      .flag("--dry-run", args->dry_run, "Check the matrix and list its runs")
      .flag("--keep-datasets", args->options.keep_datasets, "Keep the sensor data after scoring")
      .flag("--force", args->options.force, "Replace results that are already there")
      .examples("  slameval run matrix.json -o results --jobs 4")
      .run([args] { return run(*args); });
}

}  // namespace slamlab
