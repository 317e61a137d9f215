#include "sweep/system_run.h"

#include "core/error.h"
#include "core/file_lock.h"
#include "core/files.h"
#include "core/hash.h"
#include "core/output_file.h"
#include "core/presets.h"
#include "core/text.h"
#include "formats/input_file.h"
#include "formats/trajectory_file.h"
#include "sweep/process.h"
#include "sweep/system_output.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

constexpr const char* scored_file = "scored.tum";
constexpr std::array resource_scores{"wall_time_s", "cpu_time_s", "peak_memory_mb"};

fs::path record_file(const RunJob& job, const Store& store) {
  return store.run_folder(job.name + ".json");
}

std::string scoring_key(const RunJob& job) {
  static const std::string program = hash_file("/proc/self/exe");
  return program + job.scoring.to_json().to_text();
}

void store_run(const RunJob& job, const RunResult& result, const Store& store) {
  write_file(record_file(job, store), Json(Json::Object{{"version", 1},
                                                        {"scoring", scoring_key(job)},
                                                        {"result", to_json(result)},
                                                        {"plots", result.plots}})
                                          .dump());
}

Placeholders placeholders_for(const RunJob& job, const ReadyDataset& dataset, const fs::path& out) {
  const bool wants_second_bag = job.system.formats.contains(OutputFormat::sqlite3) &&
                                fs::exists(dataset.input / "bag_sqlite3");
  Placeholders values = fixed_placeholders(job.system);
  values["dataset"] = dataset.input.string();
  values["bag"] = (dataset.input / (wants_second_bag ? "bag_sqlite3" : "bag")).string();
  values["kitti"] = (dataset.input / "kitti").string();
  values["kitti_sequence"] = (dataset.input / "kitti/sequences/00").string();
  values["out"] = out.string();
  values["lidar_topic"] = dataset.manifest.main_sensor().topic;
  if (const auto imu = std::ranges::find(dataset.manifest.sensors, "imu", &Manifest::Sensor::type);
      imu != dataset.manifest.sensors.end())
    values["imu_topic"] = imu->topic;
  values["seed"] = job.seed;
  return values;
}

std::string tail_of(const fs::path& log_file) {
  constexpr uint64_t max_bytes = 1500;
  if (!fs::is_regular_file(log_file)) return "";
  InputFile log(log_file);
  return printable(trim(log.read(log.size() - std::min(log.size(), max_bytes), max_bytes)));
}

/// A failure that the disk caused says nothing of the system.
void throw_if_disk_is_full(const RunResult& result, const fs::path& folder) {
  const auto is_told = [&](const char* words) {
    return (result.log_tail + result.message).find(words) != std::string::npos;
  };
  if (fs::space(folder).available < 100'000 || is_told("No space left on device") ||
      is_told("Disk quota exceeded") || is_told("File too large") ||
      is_told("File size limit exceeded"))
    throw std::runtime_error(
        fmt::format("the disk is full at {}; free some space or lower --disk-budget-gb, then run "
                    "the same command again",
                    folder.string()));
}

/// One that matches no truth is a lost track.
void score_stored(const RunJob& job, const Trajectory& truth, const Store& store,
                  RunResult& result) {
  const fs::path folder = store.run_folder(job.name);
  const WrapperOutput& output = job.system.output;
  const auto if_there = [&](const std::string& name) {
    return fs::is_regular_file(folder / name) ? folder / name : fs::path();
  };
  try {
    score_run(
        truth, read_trajectory_table(folder / scored_file),
        {read_map_sample(output, folder), if_there(output.covariance), if_there(output.velocities)},
        job.scoring, result);
  } catch (const InputError& error) {
    result.status = RunStatus::lost;
    result.message = error.what();
  }
}

/// A file that is missing or malformed is a crash.
void collect_output(const RunJob& job, const ReadyDataset& dataset, const fs::path& file,
                    const Store& store, RunResult& result) {
  try {
    if (!fs::exists(file) && file.string().find(":/") == std::string::npos)
      throw InputError("it ended without writing {}", job.system.output.file);
    write_file(store.run_folder(job.name) / scored_file,
               format_trajectory(read_body_poses(file, job.system.output, dataset),
                                 TrajectoryFormat::tum));
  } catch (const InputError& error) {
    result.status =
        fs::is_regular_file(file) && fs::is_empty(file) ? RunStatus::lost : RunStatus::crashed;
    result.message = error.what();
    return;
  }
  score_stored(job, dataset.truth, store, result);
}

}  // namespace

std::string why_unavailable(const Wrapper& system) {
  const std::string program = substitute(system.command.front(), fixed_placeholders(system));
  if (!find_program(program).empty()) return "";
  if (!system.install_advice.empty()) return "not installed; " + system.install_advice;
  return fmt::format("{} is missing or not executable", program);
}

RunResult execute_run(const RunJob& job, const ReadyDataset& dataset, const Store& store) {
  const FileLock lock(store.lock_file(job.name), "another process, which runs " + job.name);
  if (const std::optional<StoredRun> stored = load_run(job, store)) return stored->result;
  const fs::path out = store.run_folder(job.name);
  fs::remove_all(out);
  fs::create_directories(out);
  const Placeholders values = placeholders_for(job, dataset, out);
  for (const auto& [name, content] : job.system.files) {
    const Json filled = substitute_in_json(content, values);
    write_file(out / name, filled.is_string() ? filled.string() : filled.dump());
  }
  ProcessRequest request{
      {}, out, out / "log.txt", job.system.timeout_s, job.system.memory_mb, lock.descriptor()};
  for (const std::string& argument : job.system.command)
    request.arguments.push_back(substitute(argument, values));
  write_file(out / "command.json", Json::array_of(request.arguments).dump());

  const ProcessResult process = run_process(request);
  RunResult result{.command = shell_line({"cd", out}) + " && " + shell_line(request.arguments)};
  fs::create_directories(out);  // In case the system removed it.
  if (process.outcome == ProcessResult::Outcome::succeeded) {
    collect_output(job, dataset, out / substitute(job.system.output.file, values), store, result);
  } else {
    result.status = process.outcome == ProcessResult::Outcome::timed_out ? RunStatus::timeout
                                                                         : RunStatus::crashed;
    result.message = process.description;
  }
  result.scores.insert(result.scores.end(), {{resource_scores[0], process.wall_time_s},
                                             {resource_scores[1], process.cpu_time_s},
                                             {resource_scores[2], process.peak_memory_mb}});
  result.message = printable(replace_all(result.message, out.string() + '/', ""));
  if (result.status != RunStatus::ok) result.log_tail = tail_of(request.log_file);
  throw_if_disk_is_full(result, out);
  store_run(job, result, store);
  return result;
}

std::optional<StoredRun> load_run(const RunJob& job, const Store& store) {
  if (!fs::exists(record_file(job, store))) return std::nullopt;
  try {
    const Json json = Json::load(record_file(job, store));
    RunResult result = read_run_result(json.at("result"));
    result.plots = json.at("plots");
    const bool has_trajectory =
        result.status <= RunStatus::lost && fs::exists(store.run_folder(job.name) / scored_file);
    return StoredRun{std::move(result),
                     !has_trajectory || json.at("scoring").string() == scoring_key(job)};
  } catch (const InputError&) {
    return std::nullopt;  // A power cut can leave an empty file.
  }
}

void forget_run(const RunJob& job, const Store& store) {
  fs::remove(record_file(job, store));
}

RunResult rescore_run(const RunJob& job, RunResult earlier, const Trajectory& truth,
                      const Store& store) {
  RunResult result{.command = std::move(earlier.command)};
  score_stored(job, truth, store, result);
  for (const char* name : resource_scores)
    result.scores.emplace_back(name, earlier.score(name).value_or(0));
  if (result.status != RunStatus::ok)
    result.log_tail = tail_of(store.run_folder(job.name) / "log.txt");
  store_run(job, result, store);
  return result;
}

}  // namespace slamlab
