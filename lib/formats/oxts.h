#pragma once

#include "core/earth.h"
#include "core/output_file.h"
#include "core/time.h"

namespace slamlab {

/// One line of KITTI's raw recordings. The rate and the force are in the unit's own axes.
struct OxtsRecord {
  Time stamp;
  Geodetic place;
  Matrix3 R_enu_unit;
  Vector3 velocity_enu_mps;
  Vector3 specific_force_mps2;
  Vector3 angular_rate_radps;
};

/// Writes timestamps.txt, and a file for each record into data/.
class OxtsWriter {
 public:
  explicit OxtsWriter(const std::filesystem::path& folder);

  size_t count() const { return count_; }
  void add(const OxtsRecord& record);
  void close() { stamps_.close(); }

 private:
  std::filesystem::path data_;
  OutputFile stamps_;
  size_t count_ = 0;
};

}  // namespace slamlab
