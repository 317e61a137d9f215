#pragma once

#include "slam/road_vector/line_matcher.h"
#include "slam/road_vector/local_map.h"

namespace slamlab {

struct MapMatch {
  size_t from;
  size_t to;
  LineMatch match;
};

/// The constant errors of dead reckoning. Known, they carry it along roads whose lines say nothing.
class ReckoningCalibration {
 public:
  ReckoningCalibration() = default;
  /// By robust least squares over matches between nearby maps.
  ReckoningCalibration(std::span<const LocalVectorMap> maps, std::span<const MapMatch> matches);

  double distance_error() const { return -corrections_.x(); }

  /// T_from_to, corrected.
  Pose2 step(const LocalVectorMap& from, const LocalVectorMap& to) const;

  /// x, y and yaw of the match, in the frame where the corrected reckoning expects it.
  Vector3 miss_of(const MapMatch& match, std::span<const LocalVectorMap> maps) const;

 private:
  Vector3 corrections_ =
      Vector3::Zero();  ///< Shares of the distance and the turn, and a turn rate.
};

}  // namespace slamlab
