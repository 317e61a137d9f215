#include "experiment/execution/slurm_queue.h"

#include <unistd.h>
#include <algorithm>
#include <thread>

#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/process.h"
#include "core/program.h"
#include "core/text.h"
#include "experiment/fingerprint.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

bool says(const std::string& text, std::initializer_list<const char*> phrases) {
  return std::ranges::any_of(phrases, [text = lower_case(text)](const char* phrase) {
    return text.find(phrase) != std::string::npos;
  });
}

[[noreturn]] void fail(const std::string& program, const std::string& text) {
  throw std::runtime_error(
      fmt::format("{} failed: {}", program, replace_all(text, program + ": error: ", "")));
}

}  // namespace

SlurmQueue::SlurmQueue(const fs::path& experiment_folder, std::vector<std::string> sbatch_options)
    : folder_(experiment_folder),
      job_name_("slamlab-" + digest({fs::canonical(experiment_folder)})),
      options_(std::move(sbatch_options)) {}

SlurmQueue::Answer SlurmQueue::ask(const std::vector<std::string>& arguments) const {
  if (find_program(arguments.front()).empty())
    throw InputError("--executor slurm: there is no {} on PATH", arguments.front());
  const fs::path output = created_folder(folder_ / "slurm") / "answer.txt";
  fs::remove(output);
  // A user's SQUEUE_PARTITION or SQUEUE_STATES would hide jobs, which would be submitted again.
  const ProcessResult result = run_process({.arguments = arguments,
                                            .folder = folder_,
                                            .log_file = output,
                                            .timeout_s = 300,
                                            .hidden_prefix = "SQUEUE_"});
  const bool is_success = result.outcome == ProcessResult::Outcome::succeeded;
  const std::string text(trim(read_bytes(output)));
  return {is_success, text.empty() && !is_success ? result.description : text};
}

/// Half of MaxJobCount leaves room for the jobs of others, and for those that have just ended.
size_t SlurmQueue::largest_array() const {
  size_t size = 1000;
  if (find_program("scontrol").empty()) return size;
  const std::string config = ask({"scontrol", "show", "config"}).text;
  for (const std::string_view line : split(config, '\n')) {
    const std::vector<std::string_view> sides = split(line, '=');
    const std::optional<int64_t> value = parse_integer(trim(sides.back()));
    if (value && trim(sides.front()) == "MaxArraySize") size = std::min<size_t>(size, *value);
    if (value && trim(sides.front()) == "MaxJobCount") size = std::min<size_t>(size, *value / 2);
  }
  return size;
}

SlurmQueue::Answer SlurmQueue::ask_sbatch(const std::vector<std::string>& script, size_t first,
                                          size_t count, const std::string& after) const {
  std::vector<std::string> arguments{"sbatch"};
  arguments.insert(arguments.end(), options_.begin(), options_.end());
  arguments.insert(arguments.end(),
                   {"--parsable", "--job-name=" + job_name_, "--output=/dev/null"});
  if (count > 0) arguments.push_back(fmt::format("--array=0-{}", count - 1));
  // With afterok, the runs of a failed dataset would stay in the queue for ever.
  if (!after.empty()) arguments.push_back("--dependency=afterany:" + after);
  arguments.insert(arguments.end(), script.begin(), script.end());
  // The script adds its place in the array, if it is in one.
  arguments.insert(arguments.end(), {std::to_string(first), count > 0 ? "1" : "0"});
  return ask(arguments);
}

std::vector<std::string> SlurmQueue::submit(const std::vector<std::string>& script, size_t count,
                                            std::string after) {
  // Ended jobs count against MaxJobCount until Slurm forgets them, by default after 5 minutes.
  constexpr std::chrono::minutes patience(15);
  if (!array_size_) array_size_ = largest_array();
  std::vector<std::string> jobs;
  auto last_progress = std::chrono::steady_clock::now();
  for (int refusals = 0; jobs.size() < count;) {
    const size_t size = std::min(*array_size_, count - jobs.size());
    const auto [is_success, text] = ask_sbatch(script, jobs.size(), size, after);
    if (is_success) {
      const std::string id(split(split(text, '\n').back(), ';').front());
      if (size == 0) jobs.push_back(id);
      for (size_t i = 0; i < size; ++i) jobs.push_back(fmt::format("{}_{}", id, i));
      last_progress = std::chrono::steady_clock::now();
      refusals = 0;
    } else if (says(text, {"job array"}) && size > 0) {
      array_size_ = size / 2;
    } else if (says(text, {"dependency problem"}) && !after.empty()) {
      after.clear();  // It ended so long ago that Slurm has forgotten it.
    } else if (says(text, {"temporarily", "maxjobcount", "maxsubmit", "submitjob"})) {
      const bool has_jobs = queued_jobs() > 0;
      if (has_jobs) last_progress = std::chrono::steady_clock::now();
      if (!has_jobs && size > 1) array_size_ = size / 2;
      if (std::chrono::steady_clock::now() - last_progress > patience) fail("sbatch", text);
      if (refusals == 0) log::info("Slurm's queue is full; waiting for room");
      pause(refusals++);
    } else {
      fail("sbatch", text);
    }
  }
  return jobs;
}

/// A busy controller is asked again.
size_t SlurmQueue::queued_jobs() const {
  constexpr int max_tries = 10;
  for (int tries = 1;; ++tries) {
    // Without --all, the jobs in a hidden partition are left out.
    const auto [is_success, text] =
        ask({"squeue", "--all", "--noheader", "--array", "--format=job %i",
             fmt::format("--user={}", getuid()), "--name=" + job_name_});
    if (is_success)
      return std::ranges::count_if(split(text, '\n'),
                                   [](std::string_view line) { return line.starts_with("job "); });
    if (tries == max_tries) fail("squeue", text);
    pause(50);
  }
}

/// The pauses grow from 0.5 to 15 s, which spares a shared controller.
void SlurmQueue::pause(int polls) const {
  for (int tenth = 0; tenth < std::min(5 + polls / 2, 150) && !is_interrupted(); ++tenth)
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  if (is_interrupted())
    throw std::runtime_error(
        fmt::format("interrupted; the jobs go on. The same command picks them up, and scancel "
                    "--name={} ends them",
                    job_name_));
}

void SlurmQueue::wait() const {
  size_t shown = 0;
  for (int polls = 0;; ++polls) {
    const size_t jobs = queued_jobs();
    if (jobs == 0) return;
    if (std::exchange(shown, jobs) != jobs) log::info("{} in Slurm's queue", count_of(jobs, "job"));
    pause(polls);
  }
}

}  // namespace slamlab
