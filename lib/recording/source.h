#pragma once

#include "config/fields.h"
#include "geometry/trajectory.h"
#include "io/dataset/manifest.h"

namespace slamlab {

/// Real data in place of a scene.
struct RecordingSource {
  std::filesystem::path data;
  std::filesystem::path
      ground_truth;  ///< A bag's may end in ":/topic". Empty if a system gives it.
  std::string lidar_topic;
  std::string imu_topic;
  Json mounts = Json::Object{};  ///< "lidar" and "imu", each with "position" and "rpy_deg".
  std::filesystem::path reference_cloud;  ///< In the truth's frame; empty for none.
};

/// From a matrix's entry of "scenes" that has the key "recording".
RecordingSource declare_recording(const Fields& fields);
Json to_json(const RecordingSource& source);

/// It as a dataset would be described. Throws InputError when it or its truth cannot be read.
Manifest describe_recording(const RecordingSource& source);

/// Lays it out in `input` without its truth, and returns its manifest and that truth.
std::pair<Manifest, Trajectory> adopt_recording(const RecordingSource& source,
                                                const std::filesystem::path& input);

}  // namespace slamlab
