#include "generate/writable_output.h"

#include <algorithm>

#include "core/error.h"
#include "core/log.h"
#include "generate/lidar_files.h"
#include "generate/scenario.h"

namespace slamlab {
namespace {

void check_navigation_formats(const OutputOptions& output, const SceneSettings& settings) {
  const Rig& rig = settings.rig;
  if (output.formats == std::set{OutputFormat::csv} && rig.mounts().size() == rig.lidars.size())
    throw InputError("--format: csv needs an IMU, wheels or GNSS, and the rig has none");
  if (output.formats.contains(OutputFormat::rinex) && rig.receivers.empty())
    throw InputError("--format: rinex needs a GNSS sensor, and the rig has none");
  if (output.formats.contains(OutputFormat::rinex) &&
      std::ranges::count(rig.receivers, "base", &Mount::name) > 0)
    throw InputError(
        "--format: rinex/base.obs is the base station's; give the sensor 'base' another name");
  if (output.kitti_oxts && (rig.imus.empty() || !settings.world.earth))
    throw InputError("--kitti-oxts: needs an IMU in the rig, and an 'origin' in the scene");
}

}  // namespace

OutputOptions writable_part(OutputOptions output, const SceneSettings& settings) {
  const Rig& rig = settings.rig;
  if (output.formats.contains(OutputFormat::pcap) &&
      std::ranges::none_of(rig.lidars, fits_vlp16_packets)) {
    throw InputError(
        "--format: pcap needs a velodyne_vlp16 with its own beams and timing, in strongest-return "
        "mode, and the rig has none");
  }
  const bool has_3d =
      std::ranges::any_of(rig.lidars, [](const auto& lidar) { return !lidar.config.fan; });
  if (!has_3d && output.formats.erase(OutputFormat::kitti) > 0) {
    if (output.formats.empty())
      throw InputError(
          "--format: kitti needs a 3D LiDAR, and the rig has none; choose mcap or sqlite3");
    log::info("the rig has no 3D LiDAR, so kitti/ is not written");
  }
  check_navigation_formats(output, settings);
  return output;
}

}  // namespace slamlab
