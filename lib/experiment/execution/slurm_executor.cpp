#include "core/files.h"
#include "core/log.h"
#include "core/output_file.h"
#include "core/program.h"
#include "experiment/execution/executors.h"
#include "experiment/execution/slurm_queue.h"
#include "experiment/execution/system_run.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

/// No name of the user's is ever part of it.
constexpr std::string_view job_script = R"sh(#!/bin/sh
task="$2/$(($3 + $4 * ${SLURM_ARRAY_TASK_ID:-0}))"
exec "$1" task "$task.json" >"$task.log" 2>&1
)sh";

fs::path failure_file_of(const fs::path& task_file) {
  return task_file.string() + ".failure";
}

/// One attempt at some datasets and their runs.
class Submission {
 public:
  /// Submits the datasets, and each one's runs to follow it.
  Submission(const Plan& wave, const Store& store, SlurmQueue& queue)
      : store_(store), queue_(queue), folder_(store.root() / "slurm/tasks") {
    fs::remove_all(folder_);
    write_file(created_folder(folder_) / "job.sh", job_script);
    Json::Object tasks;
    for (const PlannedDataset& dataset : wave)
      tasks.emplace_back(dataset.job.name, Json::Object{{"dataset", to_json(dataset.job)}});
    const std::vector<std::string> generations = submit(tasks, "");
    for (size_t i = 0; i < wave.size(); ++i) {
      tasks.clear();
      for (const PlannedRun& run : wave[i].runs)
        tasks.emplace_back(run.job.name, Json::Object{{"dataset", to_json(wave[i].job)},
                                                      {"run", to_json(run.job)}});
      submit(tasks, generations[i]);
    }
  }

  /// Of the jobs that have failed, by their names. The queue has to be empty.
  Aborts failures() const {
    Aborts found;
    for (const auto& [name, file] : task_files_) {
      if (const std::optional<Failure> failure = Failure::take(failure_file_of(file)))
        found[name] = *failure;
    }
    return found;
  }

 private:
  std::vector<std::string> submit(Json::Object tasks, const std::string& after) {
    const fs::path folder = created_folder(folder_ / std::to_string(batches_++));
    for (size_t i = 0; i < tasks.size(); ++i) {
      auto& [name, task] = tasks[i];
      task.set("store", store_.root().string());
      write_file(task_files_[name] = folder / fmt::format("{}.json", i), task.dump());
    }
    return queue_.submit({folder_ / "job.sh", program_folder() / "slameval", folder}, tasks.size(),
                         after);
  }

  const Store& store_;
  SlurmQueue& queue_;
  fs::path folder_;
  size_t batches_ = 0;
  std::map<std::string, fs::path> task_files_;
};

/// A job that its node or the scheduler ends leaves no result, and is submitted again. Bad input
/// would only fail again.
void execute_wave(Plan wave, const Store& store, SlurmQueue& queue, Aborts& aborts) {
  constexpr int max_attempts = 3;
  for (int attempt = 1; !wave.empty(); ++attempt) {
    if (attempt > 1) log::warn("some jobs ended without a result, and are submitted again");
    const Submission submission(wave, store, queue);
    queue.wait();
    const Aborts failures = submission.failures();
    for (PlannedDataset& dataset : wave) {
      std::erase_if(dataset.runs, [&](const PlannedRun& run) {
        if (load_run(run.job, store)) return true;
        Failure abort{
            "Slurm ended it three times before it had a result; check the limits in the "
            "matrix's 'slurm'"};
        for (const std::string& name : {run.job.name, run.job.dataset}) {
          if (failures.contains(name)) abort = failures.at(name);
        }
        if (attempt < max_attempts && !abort.is_bad_input) return false;
        aborts[run.job.name] = abort;
        return true;
      });
    }
    std::erase_if(wave, [](const PlannedDataset& dataset) { return dataset.runs.empty(); });
  }
}

}  // namespace

Aborts execute_on_slurm(const Plan& pending, const Store& store,
                        const std::vector<std::string>& sbatch_options, double budget_bytes) {
  SlurmQueue queue(store.root(), sbatch_options);
  Aborts aborts;
  // In waves of as many datasets as the budget holds.
  for (auto next = pending.begin(); next != pending.end();) {
    Plan wave;
    std::set<std::string> names;
    double bytes = 0;
    for (; next != pending.end() && (wave.empty() || bytes + next->bytes() <= budget_bytes);
         ++next) {
      wave.push_back(*next);
      names.insert(next->job.name);
      bytes += next->bytes();
    }
    store.shrink_to(budget_bytes - bytes, names);
    execute_wave(std::move(wave), store, queue, aborts);
  }
  return aborts;
}

void execute_task(const fs::path& task_file) {
  recording_failure(failure_file_of(task_file), [&] {
    const Json task = Json::load(task_file);
    const Store store(task.at("store").string());
    const DatasetJob dataset = read_dataset_job(task.at("dataset"));
    if (task.find("run") == nullptr) return store.provide(dataset);
    if (store.has_data(dataset))
      execute_run(read_run_job(task.at("run")), store.open_truth(dataset), store);
  });
}

}  // namespace slamlab
