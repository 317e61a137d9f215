#include "sweep/sweep.h"

#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/output_file.h"
#include "core/output_folder.h"
#include "core/program.h"
#include "core/text.h"
#include "report/result_tables.h"
#include "report/sweep_report.h"
#include "sweep/executors.h"
#include "sweep/fingerprint.h"
#include "sweep/process.h"
#include "sweep/system_run.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

/// By default, 10 GB; or a quarter of the room that there is, if that is less. A cluster gets half,
/// since its datasets are in use all at once.
double budget_of(const SweepOptions& options, const Store& store) {
  if (options.disk_budget_bytes) return *options.disk_budget_bytes;
  const double room = fs::space(store.root()).available + store.data_bytes();
  return options.executor == SweepOptions::Executor::slurm ? room / 2 : std::min(10e9, room / 4);
}

/// Only a warning, since not every ray returns. lidargen checks each dataset more closely.
void warn_if_too_large(const Plan& pending, double budget_bytes, const Store& store) {
  double total_bytes = 0, largest_bytes = 0;
  for (const PlannedDataset& dataset : pending) {
    total_bytes += dataset.bytes();
    largest_bytes = std::max(largest_bytes, dataset.bytes());
  }
  const double peak_bytes = std::min(total_bytes, budget_bytes + largest_bytes);
  if (const uint64_t free_bytes = fs::space(store.root()).available; peak_bytes > free_bytes)
    log::warn("the datasets may take {} at a time, and {} has {} free",
              format_bytes(static_cast<uint64_t>(peak_bytes)), store.root().string(),
              format_bytes(free_bytes));
}

/// What each shard of one sweep has in common, on any machine.
std::string identity_of(const Matrix& matrix, const Plan& plan) {
  std::vector<std::string> parts{matrix.scoring.in_words()};
  for (const PlannedDataset& dataset : plan) {
    for (const PlannedRun& run : dataset.runs) parts.push_back(run.result.title());
  }
  return digest(parts);
}

const fs::path& usable_folder(const fs::path& path) {
  if (path.empty()) throw InputError("the output folder's name is empty");
  if (fs::exists(path) && !fs::is_directory(path))
    throw InputError("{}: is a file, expected a folder", path.string());
  fs::create_directories(path);
  return path;
}

RunResult finished(const PlannedRun& run, const PlannedDataset& dataset, const Store& store,
                   std::optional<Trajectory>& truth) {
  if (!run.is_startable()) return run.result;
  std::optional<StoredRun> stored = load_run(run.job, store);
  if (!stored)
    throw std::runtime_error(fmt::format("the result of {} has gone from {}", run.result.title(),
                                         store.root().string()));
  if (!stored->is_scored_as_asked) {
    if (!store.has_truth(dataset.job.name)) store.provide(dataset.job);
    if (!truth) truth = store.open(dataset.job.name).truth;
    stored->result = rescore_run(run.job, stored->result, *truth, store);
  }
  RunResult result = run.result;
  result.take_outcome(std::move(stored->result));
  if (!dataset.job.recording)
    result.dataset_command = shell_line({"cd", dataset.job.working_folder}) + " && " +
                             shell_line(dataset.job.command(store.input_folder(dataset.job.name)));
  return result;
}

}  // namespace

std::string describe_sweep(const Matrix& matrix, const SweepOptions& options) {
  const Plan plan = shard_of(plan_sweep(matrix), options.shard.index, options.shard.count);
  const Store store(options.destination);
  std::string text;
  size_t runs = 0, done = 0;
  double total_bytes = 0, largest_bytes = 0;
  for (const PlannedDataset& dataset : plan) {
    bool is_needed = false;
    for (const PlannedRun& run : dataset.runs) {
      const bool is_done = run.is_startable() && !options.force && load_run(run.job, store);
      text += fmt::format("{} ({})\n", run.result.title(),
                          !run.is_startable() ? run.result.message
                          : is_done
                              ? "done"
                              : "on up to " + format_bytes(static_cast<uint64_t>(dataset.bytes())));
      is_needed |= run.is_startable() && !is_done;
      done += is_done ? 1 : 0;
      ++runs;
    }
    total_bytes += is_needed ? dataset.bytes() : 0;
    largest_bytes = std::max(largest_bytes, is_needed ? dataset.bytes() : 0);
  }
  return text + fmt::format(
                    "{} on {}, {} done already. Disk: up to {} of data in all, and {} for the "
                    "largest dataset\n",
                    count_of(runs, "run"), count_of(plan.size(), "dataset"), done,
                    format_bytes(static_cast<uint64_t>(total_bytes)),
                    format_bytes(static_cast<uint64_t>(largest_bytes)));
}

SweepFolder::SweepFolder(const SweepOptions& options)
    : options_(options),
      store_(usable_folder(options.destination)),
      lock_(store_.root(), "another sweep in " + options.destination.string()) {
  if (options.executor == SweepOptions::Executor::slurm && fs::exists(store_.root() / "slurm"))
    wait_for_slurm(store_);
  const fs::path marker = store_.root() / ".slamlab";
  const bool is_a_sweep =
      fs::exists(marker) && read_bytes(marker).find("junit.xml") != std::string::npos;
  if (is_a_sweep && !options.force) {
    if (const std::string listing = join(Store::entries(), "\n") + '\n';
        read_bytes(marker) != listing)
      write_file(marker, listing);
    return;
  }
  OutputFolder(store_.root(), options.force).commit(Store::entries());
}

Plan SweepFolder::pending_of(Plan plan) const {
  std::set<std::string> names;
  for (PlannedDataset& dataset : plan) {
    std::erase_if(dataset.runs, [&](const PlannedRun& run) {
      if (!run.is_startable() || !names.insert(run.job.name).second) return true;
      const std::optional<StoredRun> stored = load_run(run.job, store_);
      if (!stored || !options_.retry_failed || stored->result.status == RunStatus::ok)
        return stored.has_value();
      forget_run(run.job, store_);
      return false;
    });
    dataset.choose_formats();
  }
  std::erase_if(plan, [](const PlannedDataset& dataset) { return dataset.runs.empty(); });
  return plan;
}

SweepResults SweepFolder::complete(const Matrix& matrix, const Plan& whole_plan) const {
  const Plan plan = shard_of(whole_plan, options_.shard.index, options_.shard.count);
  const Plan pending = pending_of(plan);
  const double budget_bytes = budget_of(options_, store_);
  warn_if_too_large(pending, budget_bytes, store_);
  if (options_.executor == SweepOptions::Executor::slurm) {
    execute_on_slurm(pending, store_, matrix.sbatch_options, budget_bytes);
  } else {
    execute_locally(pending, store_, options_.jobs, budget_bytes);
  }

  SweepResults results{.name = matrix.name,
                       .scoring = matrix.scoring.in_words(),
                       .has_gates = !matrix.gates.empty(),
                       .identity = identity_of(matrix, whole_plan),
                       .shard = options_.shard};
  for (const Matrix::Axis& axis : matrix.axes) results.varied_keys.push_back(axis.key);
  for (const PlannedDataset& dataset : plan) {
    std::optional<Trajectory> truth;
    for (const PlannedRun& run : dataset.runs) {
      throw_if_interrupted();
      RunResult& result = results.runs.emplace_back(finished(run, dataset, store_, truth));
      result.gate_failures = gate_failures(result, matrix.gates);
    }
  }
  std::ranges::sort(results.runs, {}, &RunResult::number);
  store_.shrink_to(budget_bytes);
  size_t started = 0;
  for (const PlannedDataset& dataset : pending) started += dataset.runs.size();
  if (started < results.runs.size())
    log::info("{} of {} needed running", started, count_of(results.runs.size(), "run"));
  return results;
}

void SweepFolder::publish(const SweepResults& results) const {
  const fs::path& root = store_.root();
  write_file(root / "results.csv", results_csv(results));
  write_file(root / "summary.csv", summary_csv(results));
  write_file(root / "results.json", results_json(results));
  write_file(root / "junit.xml", results_junit(results));
  write_file(root / "report.html", sweep_report_html(results, root));
}

}  // namespace slamlab
