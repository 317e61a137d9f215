#pragma once

#include "experiment/jobs.h"
#include "geometry/trajectory.h"
#include "io/bag/copy.h"
#include "io/dataset/manifest.h"

namespace slamlab {

/// A real recording, described as a dataset is.
struct RecordingDescription {
  Manifest
      manifest;  ///< Its one format is "mcap" for any bag, "kitti" for a sequence, and else none.
  Trajectory truth;
  Trajectory scans;  ///< Only their stamps count.
  BagOmissions withheld;
};

/// Throws InputError when the recording or its truth cannot be read.
RecordingDescription describe_recording(const RecordingSource& source);

inline constexpr const char* scan_stamps_file = "scans.tum";

/// Writes its description into `dataset`, and lays it out in `input` without its truth.
void adopt_recording(const RecordingSource& source, const std::filesystem::path& dataset,
                     const std::filesystem::path& input);
/// Whether the links of an earlier adopt_recording() lead to this source.
bool is_adopted_from(const RecordingSource& source, const std::filesystem::path& dataset);

}  // namespace slamlab
