#include "sweep/system_output.h"

#include <numbers>
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "formats/kitti.h"
#include "formats/trajectory_file.h"
#include "maps/map_file.h"

namespace slamlab {

namespace {

/// Gives each pose the instant that it describes, on the dataset's clock.
void settle_stamps(Trajectory& estimate, const WrapperOutput& output, const ReadyDataset& dataset) {
  const Manifest& manifest = dataset.manifest;
  const double period_s = 1 / manifest.main_sensor().rate_hz;
  if (!estimate.has_time()) {
    const size_t scans = dataset.scan_stamps.size();
    if (estimate.frames.empty() && estimate.size() < scans)
      log::warn("{}: has no times and only {} for {}; taking them for the first scans",
                estimate.name, count_of(estimate.size(), "pose"), count_of(scans, "scan"));
    for (size_t row = 0; row < estimate.size(); ++row) {
      const size_t scan = estimate.frames.empty() ? row : estimate.frames[row];
      if (scan >= scans)
        throw InputError("{}: found {} without times, expected one for each of the {}",
                         estimate.name, count_of(estimate.size(), "pose"), count_of(scans, "scan"));
      // A recorded KITTI sequence is stamped with its sweeps' middles already.
      const double stamped_at =
          manifest.program_version.empty() && manifest.formats != std::vector<std::string>{"mcap"}
              ? 0.5
              : 0;
      estimate.stamps.push_back(
          dataset.scan_stamps[scan] +
          from_seconds((output.sweep_fraction.value_or(0.5) - stamped_at) * period_s));
    }
    return;
  }
  Duration shift = from_seconds(output.sweep_fraction.value_or(0) * period_s);
  // KITTI's times.txt counts from the dataset's start.
  const Time last = estimate.stamps.back();
  if (last < manifest.start_time && last <= Time(manifest.duration + std::chrono::seconds(1)))
    shift += manifest.start_time.time_since_epoch();
  for (Time& stamp : estimate.stamps) stamp += shift;
}

}  // namespace

Trajectory read_body_poses(const std::filesystem::path& file, const WrapperOutput& output,
                           const ReadyDataset& dataset) {
  Trajectory estimate = read_trajectory({.file = file, .topic_option = "\"file\": \"BAG:/topic\""});
  settle_stamps(estimate, output, dataset);
  if (output.frame == WrapperOutput::Frame::body) return estimate;
  Pose T_body_frame = dataset.manifest.main_sensor().T_body_sensor;
  if (output.frame == WrapperOutput::Frame::kitti_camera)
    T_body_frame = T_body_frame * KittiWriter::T_camera_lidar().inverse();
  for (Pose& pose : estimate.poses) pose = T_body_frame * pose * T_body_frame.inverse();
  return estimate;
}

Cloud read_map_sample(const WrapperOutput& output, const std::filesystem::path& folder) try {
  constexpr size_t max_points = 2500;
  if (output.map.empty() || !std::filesystem::exists(folder / output.map)) return {};
  MapPoints map = read_map(folder / output.map);
  if (map.kind == MapPoints::Kind::cloud) map.points = upright_parts(map.points);
  if (map.points.size() <= max_points) return std::move(map.points);
  Cloud sample;
  while (sample.size() < max_points)
    sample.push_back(map.points[static_cast<size_t>(
        std::fmod(sample.size() * std::numbers::phi, 1) * map.points.size())]);
  return sample;
} catch (const InputError& error) {
  log::warn("{}", error.what());
  return {};
}

}  // namespace slamlab
