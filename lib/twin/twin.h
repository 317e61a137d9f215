#pragma once

#include "twin/drive.h"

namespace slamlab {

struct TwinRequest {
  RecordedDrive::Options drive;
  std::string model;  ///< A preset's name, whose beams to take.
  std::optional<double> cell_m;
  std::filesystem::path destination;
  bool force = false;
};

/// Writes a scene and a path from which lidargen repeats a recorded drive, and a matrix that checks
/// them against it. Returns a summary.
std::string write_drive_twin(TwinRequest request);

}  // namespace slamlab
