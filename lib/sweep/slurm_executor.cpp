#include <unistd.h>
#include <thread>
#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/output_file.h"
#include "core/presets.h"
#include "core/program.h"
#include "core/text.h"
#include "sweep/executors.h"
#include "sweep/fingerprint.h"
#include "sweep/process.h"
#include "sweep/system_run.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

/// Slurm's usual limit.
constexpr size_t max_array_size = 1000;

/// No name of the user's is ever part of it.
constexpr std::string_view job_script = R"(#!/bin/sh
exec "$1" task "$2/$SLURM_ARRAY_TASK_ID.json" >"$2/$SLURM_ARRAY_TASK_ID.log" 2>&1
)";

/// The queue is the only record of a sweep's jobs: they all have this name.
std::string job_name_of(const Store& store) {
  return "slamlab-" + digest({fs::canonical(store.root())});
}

/// Its output. A busy controller is asked again.
std::string ask_slurm(const std::vector<std::string>& arguments, const Store& store, int tries) {
  if (find_program(arguments.front()).empty())
    throw InputError("--executor slurm: there is no {} on PATH", arguments.front());
  const fs::path output = created_folder(store.root() / "slurm") / "answer.txt";
  while (true) {
    fs::remove(output);
    const ProcessResult result = run_process({arguments, store.root(), output, 300});
    std::string text(trim(read_bytes(output)));
    if (result.outcome == ProcessResult::Outcome::succeeded) return text;
    if (--tries == 0)
      throw std::runtime_error(
          fmt::format("{} failed: {}", arguments.front(),
                      text.empty() ? result.description
                                   : replace_all(text, arguments.front() + ": error: ", "")));
    std::this_thread::sleep_for(std::chrono::seconds(3));
  }
}

class Submitter {
 public:
  Submitter(const Store& store, const std::vector<std::string>& options)
      : store_(store), options_(options), folder_(store.root() / "slurm/tasks") {
    fs::remove_all(folder_);
    write_file(created_folder(folder_) / "job.sh", job_script);
  }

  /// An array of the datasets, and for each of those, arrays of its runs.
  void submit(std::span<const PlannedDataset> datasets) {
    std::vector<Json> tasks;
    for (const PlannedDataset& dataset : datasets)
      tasks.emplace_back(Json::Object{{"dataset", to_json(dataset.job)}});
    const std::string generation = submit_array(tasks, "");
    for (size_t i = 0; i < datasets.size(); ++i) {
      tasks.clear();
      for (const PlannedRun& run : datasets[i].runs) {
        tasks.emplace_back(Json::Object{{"run", to_json(run.job)}});
        if (tasks.size() == max_array_size || &run == &datasets[i].runs.back())
          submit_array(std::exchange(tasks, {}), fmt::format("{}_{}", generation, i));
      }
    }
  }

  /// Throws the first error that a task's log holds. Bad input would only fail again.
  void report_errors(bool only_of_input) const {
    for (size_t array = 0; array < arrays_; ++array) {
      for (const fs::path& log_file : list_files(folder_ / std::to_string(array), ".log")) {
        const std::string text = read_bytes(log_file);
        const size_t at = text.find("error: ");
        if (at == std::string::npos) continue;
        const std::string_view message = trim(std::string_view(text).substr(at + 7));
        if (text.find(bad_input_mark) != std::string::npos) throw InputError("{}", message);
        if (!only_of_input)
          throw std::runtime_error(fmt::format("{}: {}", log_file.string(), message));
      }
    }
  }

  static constexpr std::string_view bad_input_mark = "the task's input is at fault";

 private:
  std::string submit_array(std::vector<Json> tasks, const std::string& after) {
    const fs::path folder = created_folder(folder_ / std::to_string(arrays_++));
    for (size_t i = 0; i < tasks.size(); ++i) {
      tasks[i].set("store", store_.root().string());
      write_file(folder / fmt::format("{}.json", i), tasks[i].dump());
    }
    std::vector<std::string> arguments{"sbatch"};
    arguments.insert(arguments.end(), options_.begin(), options_.end());
    arguments.insert(arguments.end(),
                     {"--parsable", "--job-name=" + job_name_of(store_), "--output=/dev/null",
                      fmt::format("--array=0-{}", tasks.size() - 1)});
    // With afterok, the runs of a failed dataset would stay in the queue for ever.
    if (!after.empty()) arguments.push_back("--dependency=afterany:" + after);
    arguments.insert(arguments.end(), {folder_ / "job.sh", program_folder() / "slameval", folder});
    const std::string answer = ask_slurm(arguments, store_, 1);
    return std::string(split(split(answer, '\n').back(), ';').front());
  }

  const Store& store_;
  const std::vector<std::string>& options_;
  fs::path folder_;
  size_t arrays_ = 0;
};

Plan unfinished_of(Plan plan, const Store& store) {
  for (PlannedDataset& dataset : plan)
    std::erase_if(dataset.runs,
                  [&](const PlannedRun& run) { return load_run(run.job, store).has_value(); });
  std::erase_if(plan, [](const PlannedDataset& dataset) { return dataset.runs.empty(); });
  return plan;
}

/// A job that its node or the scheduler ends leaves no result, and is submitted again.
void execute_wave(Plan wave, const Store& store, const std::vector<std::string>& options) {
  constexpr int max_attempts = 3;
  for (int attempt = 1;; ++attempt) {
    Submitter submitter(store, options);
    submitter.submit(wave);
    wait_for_slurm(store);
    wave = unfinished_of(std::move(wave), store);
    if (wave.empty()) return;
    submitter.report_errors(attempt < max_attempts);
    if (attempt == max_attempts)
      throw std::runtime_error(
          fmt::format("Slurm ended {} three times before it had a result; check the limits in the "
                      "matrix's 'slurm'",
                      wave.front().runs.front().result.title()));
    log::warn("some jobs ended without a result, and are submitted again");
  }
}

}  // namespace

void wait_for_slurm(const Store& store) {
  size_t shown = 0;
  for (int polls = 0;; ++polls) {
    const std::string listing =
        ask_slurm({"squeue", "--noheader", "--array", "--format=job %i",
                   fmt::format("--user={}", getuid()), "--name=" + job_name_of(store)},
                  store, 10);
    const auto jobs = static_cast<size_t>(std::ranges::count_if(
        split(listing, '\n'), [](std::string_view line) { return line.starts_with("job "); }));
    if (jobs == 0) return;
    if (std::exchange(shown, jobs) != jobs) log::info("{} in Slurm's queue", count_of(jobs, "job"));
    // The pauses grow to 15 s, which spares a shared controller.
    for (int tenth = 0; tenth < std::min(5 + polls / 2, 150) && !is_interrupted(); ++tenth)
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    if (is_interrupted())
      throw std::runtime_error(
          fmt::format("interrupted; the jobs go on. The same command picks them up, and scancel "
                      "--name={} ends them",
                      job_name_of(store)));
  }
}

void execute_on_slurm(const Plan& pending, const Store& store,
                      const std::vector<std::string>& sbatch_options, double budget_bytes) {
  // In waves of as many datasets as the budget holds.
  for (auto next = pending.begin(); next != pending.end();) {
    Plan wave;
    std::set<std::string> names;
    double bytes = 0;
    for (; next != pending.end() && wave.size() < max_array_size &&
           (wave.empty() || bytes + next->bytes() <= budget_bytes);
         ++next) {
      wave.push_back(*next);
      names.insert(next->job.name);
      bytes += next->bytes();
    }
    store.shrink_to(budget_bytes - bytes, names);
    execute_wave(std::move(wave), store, sbatch_options);
  }
}

void execute_task(const fs::path& task_file) try {
  const Json task = Json::load(task_file);
  const Store store(task.at("store").string());
  if (const Json* dataset = task.find("dataset")) return store.provide(read_dataset_job(*dataset));
  const RunJob job = read_run_job(task.at("run"));
  if (store.has_data(job.dataset, job.system.formats))
    execute_run(job, store.open(job.dataset), store);
} catch (const InputError&) {
  log::info("{}", Submitter::bad_input_mark);
  throw;
}

}  // namespace slamlab
