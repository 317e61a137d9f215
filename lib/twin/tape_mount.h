#pragma once

#include "recording/recording.h"

namespace slamlab {

struct TapeMount {
  Pose T_body_recorded;  ///< The 3D LiDAR's mount, as the recording has it.
  Pose T_body_found;
  double tape_length_m;
};

/// From a 3D LiDAR and a 2D scanner at rest, which both see one strip of reflective tape that lies
/// in the scanner's plane, on a wall that is upright to it. Throws InputError.
TapeMount find_mount_by_tape(Recording& recording);

}  // namespace slamlab
