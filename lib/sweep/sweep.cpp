#include "sweep/sweep.h"

#include <atomic>
#include <future>

#include "core/log.h"
#include "core/output_file.h"
#include "core/output_folder.h"
#include "core/program.h"
#include "core/text.h"
#include "report/sweep_report.h"
#include "sweep/system_run.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

std::vector<PlannedDataset> plan_and_check_systems(const Matrix& matrix) {
  std::vector<PlannedDataset> datasets = plan_sweep(matrix);
  for (PlannedDataset& dataset : datasets) {
    for (PlannedRun& run : dataset.runs) {
      if (run.result.status == RunStatus::skipped) continue;
      run.result.message = why_unavailable(run.system);
      if (!run.result.message.empty()) run.result.status = RunStatus::unavailable;
    }
  }
  return datasets;
}

void log_outcome(const RunResult& run, size_t number, size_t total) {
  const std::string outcome =
      run.status == RunStatus::ok
          ? fmt::format("ATE RMSE {:.4f} m", run.score("ate_rmse_m").value_or(0))
          : fmt::format("{} ({})", name_of(run.status), run.message);
  log::info("[{}/{}] {}: {}", number, total, run.title(), outcome);
}

/// Runs start in the order of their datasets, so at most `jobs` datasets are on disk at a time.
void execute_all(std::vector<PlannedDataset>& datasets, const Matrix& matrix,
                 const SweepOptions& options) {
  const fs::path folder = fs::absolute(options.destination);
  std::vector<std::pair<PlannedRun*, std::shared_ptr<DatasetSlot>>> queue;
  for (PlannedDataset& dataset : datasets) {
    const auto slot =
        std::make_shared<DatasetSlot>(dataset, folder, matrix.folder, options.keep_datasets);
    for (PlannedRun& run : dataset.runs) queue.emplace_back(&run, slot);
  }
  std::atomic<size_t> next = 0;
  std::atomic<size_t> done = 0;
  const auto work = [&] {
    try {
      for (size_t i = 0; (i = next++) < queue.size();) {
        throw_if_interrupted();
        const auto& [run, slot] = queue[i];
        if (run->result.status == RunStatus::ok) {
          execute_run(*run, slot->acquire(), folder, matrix.scoring);
          slot->release();
        }
        log_outcome(run->result, ++done, queue.size());
      }
    } catch (...) {
      next = queue.size();
      throw;
    }
  };
  std::vector<std::future<void>> workers(std::min(options.jobs, queue.size()));
  for (std::future<void>& worker : workers) worker = std::async(std::launch::async, work);
  for (std::future<void>& worker : workers) worker.get();
}

}  // namespace

std::string describe_sweep(const fs::path& matrix_file) {
  const std::vector<PlannedDataset> datasets = plan_and_check_systems(read_matrix(matrix_file));
  std::string text;
  size_t runs = 0;
  for (const PlannedDataset& dataset : datasets) {
    for (const PlannedRun& run : dataset.runs) {
      text += run.result.title() +
              (run.result.message.empty() ? "" : " (" + run.result.message + ")") + '\n';
      ++runs;
    }
  }
  return text +
         fmt::format("{} on {}\n", count_of(runs, "run"), count_of(datasets.size(), "dataset"));
}

SweepResults run_sweep(const fs::path& matrix_file, const SweepOptions& options) {
  const Matrix matrix = read_matrix(matrix_file);
  std::vector<PlannedDataset> datasets = plan_and_check_systems(matrix);
  // Systems run in their final folders, where their logs can be watched and their paths stay valid.
  OutputFolder(options.destination, options.force)
      .commit({"datasets", "runs", "results.csv", "results.json", "junit.xml", "report.html"});
  execute_all(datasets, matrix, options);

  SweepResults results{.name = matrix.name,
                       .scoring = matrix.scoring.in_words(),
                       .has_gates = !matrix.gates.empty()};
  for (const Matrix::Axis& axis : matrix.axes) results.varied_keys.push_back(axis.key);
  for (PlannedDataset& dataset : datasets) {
    for (PlannedRun& run : dataset.runs) {
      run.result.gate_failures = gate_failures(run.result, matrix.gates);
      results.runs.push_back(std::move(run.result));
    }
  }
  write_file(options.destination / "results.csv", results_csv(results));
  write_file(options.destination / "results.json", results_json(results));
  write_file(options.destination / "junit.xml", results_junit(results));
  write_file(options.destination / "report.html", sweep_report_html(results));
  return results;
}

}  // namespace slamlab
