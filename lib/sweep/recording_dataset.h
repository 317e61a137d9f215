#pragma once

#include "formats/manifest.h"
#include "formats/trajectory.h"
#include "sweep/jobs.h"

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

}  // namespace slamlab
