#pragma once

#include "io/cloud/surfels.h"
#include "twin/lidar_fit.h"

namespace slamlab {

struct StillSurvey {
  std::vector<SurveyPoint> points;  ///< One for each cell.
  size_t scans = 0;
  double moving_share = 0;  ///< Of their points, which were left out with what moved.
};

/// What stood still during the drive. Something moved if other scans look right through its place.
StillSurvey survey_still_things(const RecordedDrive& drive, const LidarFit& lidar, double cell_m);

}  // namespace slamlab
