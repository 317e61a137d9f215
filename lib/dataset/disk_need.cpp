#include "dataset/disk_need.h"

#include <fmt/core.h>

#include "core/text.h"
#include "dataset/messages/point_layouts.h"
#include "sim/scenario/stage.h"

namespace slamlab {
namespace {

constexpr double truth_bytes_per_s = 20e3;

double beams_per_s(const LidarConfig& config) {
  return config.rate_hz * config.pattern->max_beams_per_sweep() * config.returns_per_beam();
}

double bag_bytes_per_point(const LidarConfig& config) {
  return config.fan ? 8 : packer_for(config.layout).layout.step;
}

/// From a few sweeps, spread over the path.
double share_returned(const Lidar& lidar) {
  constexpr size_t samples = 8;
  double points = 0;
  for (size_t i = 0; i < samples; ++i) {
    const size_t sweep = lidar.sweep_count() * (2 * i + 1) / (2 * samples);
    points += lidar.simulate(sweep, [](const ReturnTile&) {}).points;
  }
  const LidarConfig& config = lidar.mounted().config;
  return points / samples * config.rate_hz / beams_per_s(config);
}

/// Leaves out the small files, so that it errs towards trying.
double written_bytes(const Stage& stage, const OutputOptions& output,
                     double (*share_of)(const Lidar&)) {
  const double least_share_kept = output.compression.empty() ? 1 : 0.3;
  const double bags = least_share_kept * std::ranges::count_if(output.formats, is_bag);
  const double duration_s = to_seconds(stage.motion().duration());
  const DiskNeed need = DiskNeed::of(stage.settings().rig, duration_s);
  double bytes = need.truth_bytes + bags * need.messages_bytes;
  for (const OutputFormat* format : output.chosen()) {
    if (format->bytes_per_s != nullptr)
      bytes += duration_s * format->bytes_per_s(stage.settings().rig);
  }
  for (const Lidar& lidar : stage.lidars()) {
    const LidarConfig& config = lidar.mounted().config;
    double per_point = bags * bag_bytes_per_point(config);
    for (const OutputFormat* format : output.chosen()) {
      if (format->bytes_per_point != nullptr)
        per_point += format->bytes_per_point(stage.settings().rig, lidar.mounted());
    }
    bytes += duration_s * beams_per_s(config) * share_of(lidar) * per_point;
  }
  return bytes;
}

}  // namespace

DiskNeed DiskNeed::of(const Rig& rig, double duration_s) {
  constexpr double bytes_per_message = 400;
  DiskNeed need{.truth_bytes = duration_s * truth_bytes_per_s};
  for (const auto& sensor : rig.sampled)
    need.messages_bytes += duration_s * sensor.config->rate_hz * bytes_per_message;
  for (const auto& lidar : rig.lidars)
    need.points_bytes_per_format +=
        duration_s * beams_per_s(lidar.config) * bag_bytes_per_point(lidar.config);
  return need;
}

void require_disk_space(const Stage& stage, const OutputOptions& output,
                        const std::filesystem::path& folder) {
  std::error_code unknown;
  const std::filesystem::space_info space = std::filesystem::space(folder, unknown);
  // Some network file systems report no size at all.
  if (unknown || space.capacity == 0) return;
  if (written_bytes(stage, output, [](const Lidar&) { return 1.0; }) <= space.available) return;
  const double bytes = written_bytes(stage, output, share_returned);
  if (bytes <= space.available) return;
  throw std::runtime_error(fmt::format(
      "the dataset needs about {} of disk space, and {} has {} free; free some, write fewer "
      "formats, or shorten the path",
      format_bytes(static_cast<uint64_t>(bytes)), folder.parent_path().string(),
      format_bytes(space.available)));
}

}  // namespace slamlab
