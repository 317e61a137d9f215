#pragma once

#include "core/time.h"
#include "slam/road_vector/polyline.h"

namespace slamlab {

/// Polylines about a place on the way.
struct VectorLayers {
  Polylines2 boundaries;
  Polylines2 tall;  ///< Walls and the like behind them, which serve only for matching.

  void add(const VectorLayers& other, const Pose2& T_own_other) {
    append_moved(other.boundaries, T_own_other, boundaries);
    append_moved(other.tall, T_own_other, tall);
  }

  Polylines2 all() const {
    Polylines2 lines = boundaries;
    lines.insert(lines.end(), tall.begin(), tall.end());
    return lines;
  }
};

/// What a few seconds of frames have seen, in the frame of the body at the middle one.
struct LocalVectorMap {
  Time stamp;
  Pose2 T_odom_body;
  double travelled_m = 0;
  double moving_s = 0;  ///< Since the start, without stops.
  VectorLayers layers;
  Polylines2 raw;  ///< Both layers before they were simplified, if a matcher needs them.
};

}  // namespace slamlab
