#pragma once

#include "slam/lidar2d/motion_predictor.h"
#include "slam/lidar2d/submap_graph.h"

namespace slamlab {

struct PlanarFix {
  Time middle;  ///< Of the scans.
  Pose2 T_odom_body;
  Pose2 T_odom_start;  ///< The body at the first scan's stamp.
  /// In the body's frame, where the scans leave one open; the last speed then decides along it.
  std::optional<Vector2> open_direction;
  bool is_keyframe;
  double conflict;  ///< The share of beams that end where the submap has free space.

  /// People and opened doors account for less.
  bool is_misfit() const { return conflict > 0.3; }
};

/// Odometry in the plane: point-to-line matching against the latest submap.
class PlanarTracker {
 public:
  /// Keeps a reference to `aids`.
  PlanarTracker(const Lidar2dConfig& config, const Aids& aids)
      : config_(config), predictor_(aids), map_(config) {}

  /// `frame` is a scan of each scanner. Empty when it does not fit.
  std::optional<PlanarFix> track(const std::vector<Scan>& frame);

  SubmapGraph& map() { return map_; }
  /// The stamps of the scans at which it gave up its submap.
  const std::vector<Time>& restarts() const { return restarts_; }

 private:
  Beams deskew(const std::vector<Scan>& frame, Time middle) const;
  GridMatch match(const Beams& beams, const Submap& submap, PosePrior prior) const;

  Lidar2dConfig config_;
  MotionPredictor predictor_;
  SubmapGraph map_;
  std::optional<PlanarFix> latest_;
  double usual_fit_ = 0.8;
  size_t lost_in_a_row_ = 0;
  std::vector<Time> restarts_;
};

}  // namespace slamlab
