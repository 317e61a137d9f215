#pragma once

#include <memory>

#include "io/dataset/format.h"

namespace slamlab {

class DatasetWriter;
struct Mount;
struct Rig;
struct WriterContext;

/// How a format is written. formats.cpp lists them.
struct OutputFormat {
  Format format;
  std::unique_ptr<DatasetWriter> (*open)(const WriterContext& context);
  /// For each point of a LiDAR. Null for a bag, and for a format that holds no points.
  double (*bytes_per_point)(const Rig& rig, const Mount& lidar) = nullptr;
  /// Throws InputError when the rig has no sensor for it.
  void (*check)(const Rig& rig) = nullptr;
  /// Of what is large, and neither points nor messages.
  double (*bytes_per_s)(const Rig& rig) = nullptr;
};

struct OutputOptions {
  Formats formats = usual_formats;
  bool ground_truth_topic = false;
  /// Leaves the motion distortion in kitti/, as in KITTI's raw recordings.
  bool kitti_raw = false;
  bool kitti_oxts = false;
  bool overview = false;
  double map_voxel_m = 0;   ///< Of the true map; zero for none.
  std::string compression;  ///< Of the chunks in bags: "zstd", "lz4", or empty for none.

  std::vector<const OutputFormat*> chosen() const;
};

struct SceneSettings;

/// Refuses a format that the rig has no sensor for. KITTI is among the defaults, so a rig without a
/// 3D LiDAR just gets the others.
OutputOptions writable_part(OutputOptions output, const SceneSettings& settings);

}  // namespace slamlab
