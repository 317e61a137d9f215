#pragma once

#include "experiment/jobs.h"
#include "geometry/trajectory.h"
#include "io/dataset/manifest.h"

namespace slamlab {

/// A real recording, described as a dataset is.
struct RecordingDescription {
  Manifest
      manifest;  ///< Its one format is "mcap" for any bag, "kitti" for a sequence, and else none.
  Trajectory truth;
  Trajectory scans;  ///< Only their stamps count.
};

/// Throws InputError when the recording or its truth cannot be read.
RecordingDescription describe_recording(const RecordingSource& source);

inline constexpr const char* scan_stamps_file = "scans.tum";

/// Writes its description into `dataset`, and links it into `input`.
void adopt_recording(const RecordingSource& source, const std::filesystem::path& dataset,
                     const std::filesystem::path& input);
std::filesystem::path link_to_recording(const Manifest& manifest,
                                        const std::filesystem::path& input);

}  // namespace slamlab
