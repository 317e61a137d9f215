#include "dataset/writers/formats.h"

#include "core/error.h"
#include "core/log.h"
#include "sim/scenario/scenario.h"

namespace slamlab {

extern const OutputFormat kitti_format, mcap_format, sqlite3_format, pcd_format, pcap_format,
    csv_format, rinex_format, ply_format, rosbag1_format, gnss_iq_format;

std::vector<const OutputFormat*> OutputOptions::chosen() const {
  std::vector list{&kitti_format, &mcap_format,  &sqlite3_format, &pcd_format,     &pcap_format,
                   &csv_format,   &rinex_format, &ply_format,     &rosbag1_format, &gnss_iq_format};
  std::erase_if(list,
                [&](const OutputFormat* output) { return !formats.contains(output->format); });
  return list;
}

OutputOptions writable_part(OutputOptions output, const SceneSettings& settings) {
  const Rig& rig = settings.rig;
  if (rig.first_3d_lidar() == nullptr && output.formats.erase(Format::kitti) > 0) {
    if (output.formats.empty())
      throw InputError(
          "--format: kitti needs a 3D LiDAR, and the rig has none; choose mcap or sqlite3");
    log::info("the rig has no 3D LiDAR, so kitti/ is not written");
  }
  for (const OutputFormat* format : output.chosen()) {
    if (format->check != nullptr) format->check(rig);
  }
  if (output.formats == Formats{Format::csv} && rig.sampled.empty())
    throw InputError("--format: csv needs a sensor other than a LiDAR, and the rig has none");
  if (!output.compression.empty() && !output.formats.contains(Format::mcap) &&
      !output.formats.contains(Format::rosbag1))
    throw InputError("--compression: only mcap and rosbag1 are compressed, and neither is written");
  if (output.compression == "zstd" && output.formats.contains(Format::rosbag1))
    throw InputError("--compression: ROS 1 cannot read zstd; choose lz4");
  if (output.kitti_oxts && (rig.mounts("imu").empty() || !settings.world.earth))
    throw InputError("--kitti-oxts: needs an IMU in the rig, and an 'origin' in the scene");
  return output;
}

}  // namespace slamlab
