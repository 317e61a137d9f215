#include "sweep/system_run.h"

#include "core/error.h"
#include "core/log.h"
#include "core/output_file.h"
#include "core/text.h"
#include "formats/input_file.h"
#include "formats/kitti.h"
#include "formats/trajectory_file.h"
#include "formats/trajectory_table.h"
#include "sweep/process.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

/// The one that a wrapper's frame and instant refer to: the first 3D LiDAR, or else the first 2D
/// one.
const Manifest::Sensor& main_lidar(const Manifest& manifest) {
  return manifest.first_lidar() != nullptr ? *manifest.first_lidar() : manifest.sensors.front();
}

Placeholders placeholders_for(const PlannedRun& run, const ReadyDataset& dataset,
                              const fs::path& out) {
  const bool wants_second_bag = run.system.formats.contains(OutputFormat::sqlite3) &&
                                fs::exists(dataset.folder / "bag_sqlite3");
  Placeholders values = fixed_placeholders(run.system);
  values["dataset"] = dataset.folder.string();
  values["bag"] = (dataset.folder / (wants_second_bag ? "bag_sqlite3" : "bag")).string();
  values["kitti"] = (dataset.folder / "kitti").string();
  values["kitti_sequence"] = (dataset.folder / "kitti/sequences/00").string();
  values["out"] = out.string();
  values["lidar_topic"] = main_lidar(dataset.manifest).topic;
  if (const auto imu = std::ranges::find(dataset.manifest.sensors, "imu", &Manifest::Sensor::type);
      imu != dataset.manifest.sensors.end())
    values["imu_topic"] = imu->topic;
  values["seed"] = run.result.seed;
  return values;
}

/// Gives each pose the instant that it describes, on the dataset's clock.
void settle_stamps(Trajectory& estimate, const WrapperOutput& output, const Manifest& manifest) {
  const Manifest::Sensor& lidar = main_lidar(manifest);
  if (!estimate.has_time()) {
    const auto sweeps = static_cast<size_t>(to_seconds(manifest.duration) * lidar.rate_hz + 1e-6);
    if (estimate.frames.empty() && estimate.size() < sweeps) {
      log::warn("{}: has no times and only {} for {}; taking them for the first scans",
                estimate.name, count_of(estimate.size(), "pose"), count_of(sweeps, "scan"));
    }
    for (size_t row = 0; row < estimate.size(); ++row) {
      const double sweep = estimate.frames.empty() ? row : estimate.frames[row];
      if (sweep >= sweeps) {
        throw InputError("{}: found {} without times, expected one for each of the {}",
                         estimate.name, count_of(estimate.size(), "pose"),
                         count_of(sweeps, "scan"));
      }
      estimate.stamps.push_back(
          manifest.start_time +
          from_seconds((sweep + output.sweep_fraction.value_or(0.5)) / lidar.rate_hz));
    }
    return;
  }
  Duration shift = from_seconds(output.sweep_fraction.value_or(0) / lidar.rate_hz);
  // KITTI's times.txt counts from the dataset's start.
  const Time last = estimate.stamps.back();
  if (last < manifest.start_time && last <= Time(manifest.duration + std::chrono::seconds(1))) {
    shift += manifest.start_time.time_since_epoch();
  }
  for (Time& stamp : estimate.stamps) stamp += shift;
}

Trajectory read_body_poses(const fs::path& file, const WrapperOutput& output,
                           const Manifest& manifest) {
  Trajectory estimate = read_trajectory_table(file);
  settle_stamps(estimate, output, manifest);
  if (output.frame == WrapperOutput::Frame::body) return estimate;
  Pose T_body_frame = main_lidar(manifest).T_body_sensor;
  if (output.frame == WrapperOutput::Frame::kitti_camera)
    T_body_frame = T_body_frame * KittiWriter::T_camera_lidar().inverse();
  for (Pose& pose : estimate.poses) pose = T_body_frame * pose * T_body_frame.inverse();
  return estimate;
}

std::string tail_of(const fs::path& log_file) {
  constexpr uint64_t max_bytes = 1500;
  if (!fs::is_regular_file(log_file)) return "";
  InputFile log(log_file);
  return std::string(trim(log.read(log.size() - std::min(log.size(), max_bytes), max_bytes)));
}

void score_output(PlannedRun& run, const ReadyDataset& dataset, const fs::path& out,
                  const fs::path& file, const Scoring& scoring) {
  RunResult& result = run.result;
  // A file that is missing or malformed is a crash; one that matches no truth is a lost track.
  RunStatus on_error = RunStatus::crashed;
  try {
    if (!fs::is_regular_file(file))
      throw InputError("it ended without writing {}", run.system.output.file);
    const Trajectory estimate = read_body_poses(file, run.system.output, dataset.manifest);
    write_file(out / "scored.tum", format_trajectory(estimate, TrajectoryFormat::tum));
    on_error = RunStatus::lost;
    score_run(dataset.truth, estimate, scoring, result);
  } catch (const InputError& error) {
    result.status = fs::is_regular_file(file) && fs::is_empty(file) ? RunStatus::lost : on_error;
    result.message = error.what();
  }
}

}  // namespace

std::string why_unavailable(const Wrapper& system) {
  const std::string program = substitute(system.command.front(), fixed_placeholders(system));
  if (can_execute(program)) return "";
  if (!system.install_advice.empty()) return "not installed; " + system.install_advice;
  return fmt::format("{} is missing or not executable", program);
}

void execute_run(PlannedRun& run, const ReadyDataset& dataset, const fs::path& sweep_folder,
                 const Scoring& scoring) {
  RunResult& result = run.result;
  const fs::path out = sweep_folder / result.folder;
  fs::create_directories(out);
  const Placeholders values = placeholders_for(run, dataset, out);
  for (const auto& [name, content] : run.system.files) {
    const Json filled = substitute_in_json(content, values);
    write_file(out / name, filled.is_string() ? filled.string() : filled.dump());
  }
  ProcessRequest request{
      .folder = out, .log_file = out / "log.txt", .timeout_s = run.system.timeout_s};
  for (const std::string& argument : run.system.command)
    request.arguments.push_back(substitute(argument, values));
  write_file(out / "command.json", Json::array_of(request.arguments).dump());

  const ProcessResult process = run_process(request);
  if (process.outcome == ProcessResult::Outcome::succeeded) {
    score_output(run, dataset, out, out / substitute(run.system.output.file, values), scoring);
  } else {
    result.status = process.outcome == ProcessResult::Outcome::timed_out ? RunStatus::timeout
                                                                         : RunStatus::crashed;
    result.message = process.description;
  }
  result.scores.insert(result.scores.end(), {{"wall_time_s", process.wall_time_s},
                                             {"cpu_time_s", process.cpu_time_s},
                                             {"peak_memory_mb", process.peak_memory_mb}});
  result.message = replace_all(result.message, sweep_folder.string() + '/', "");
  if (result.status != RunStatus::ok) result.log_tail = tail_of(request.log_file);
}

}  // namespace slamlab
