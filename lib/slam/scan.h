#pragma once

#include <vector>

#include "core/lanes.h"
#include "core/time.h"

namespace slamlab {

struct ScanPoint {
  Float3 position;  ///< In the LiDAR's frame when it was fired.
  float time_s;     ///< After the scan's stamp. Zero throughout a scan that has no times.
};

struct Scan {
  Time stamp;
  std::vector<ScanPoint> points;
};

}  // namespace slamlab
