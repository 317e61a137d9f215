#include "slam/systems/solid_state/odometry.h"

namespace slamlab {

namespace {

using Solver = SolidStateFrame::Solver;

constexpr size_t min_inliers = 15;

/// A rosette needs this many frames before its map holds planes.
constexpr size_t starting_frames = 2;

/// Of knots that no match has placed: the last is tied to the map, and the speed is left loose.
KnotPairInformation unmatched_information() {
  KnotPairInformation information = 1e4 * KnotPairInformation::Identity();
  information.bottomRightCorner<6, 6>() *= 10;
  return information;
}

/// A match that leaves some direction open still shows the height, which no 2D scanner does.
KnotPath raised_to(const KnotPath& planar, const KnotPath& matched) {
  std::vector<Knot> knots = planar.knots();
  for (Knot& knot : knots) knot.T_map_lidar(2, 3) = matched.pose_at(knot.time_s)(2, 3);
  return KnotPath(std::move(knots));
}

}  // namespace

KnotPath SolidStateOdometry::predict(const Scan& scan) {
  for (const ScanPoint& point : scan.points) {
    begin_s_ = std::min<double>(begin_s_, point.time_s);
    end_s_ = std::max<double>(end_s_, point.time_s);
  }
  if (latest_)
    return latest_->path.continued(to_seconds(scan.stamp - latest_stamp_), begin_s_, end_s_);
  return KnotPath({{begin_s_ - 0.06, scan.T_body_lidar}, {begin_s_ - 0.001, scan.T_body_lidar}})
      .continued(0, begin_s_, end_s_);
}

/// The new knots move in x, y and yaw as the scanner says, and inherit height, roll and pitch.
/// Along an `open` direction, they stay as predicted.
std::optional<KnotPath> SolidStateOdometry::follow_aid(const Scan& scan, const KnotPath& predicted,
                                                       const std::optional<Vector2>& open) const {
  std::vector<Knot> knots = predicted.knots();
  const Knot last = knots[1];
  const Pose heading = lifted(flattened(last.T_map_lidar * scan.T_body_lidar.inverse()));
  for (Knot& knot : knots) {
    std::optional<Pose2> step =
        aid_.motion(scan.stamp + from_seconds(last.time_s), scan.stamp + from_seconds(knot.time_s));
    if (!step) return std::nullopt;
    if (open) {
      const Pose2 steady =
          flattened(heading.inverse() * knot.T_map_lidar * scan.T_body_lidar.inverse());
      step->translation() += open->dot(steady.translation() - step->translation()) * *open;
    }
    const Pose moved = heading * lifted(*step) * heading.inverse() * last.T_map_lidar;
    knot.T_map_lidar = make_pose(Quaternion(moved.linear()), moved.translation());
  }
  return KnotPath(std::move(knots));
}

FeatureMatch SolidStateOdometry::match(const Features& features, const KnotPath& guess,
                                       bool is_aided) const {
  const MatchOptions usual{.position_error_m = 0.02,
                           .rotation_error_rad = is_aided ? 0.005 : 0.02,
                           .is_on_ground = true};
  FeatureMatch best = map_.match(features, guess, latest_->last_knots, usual);
  if (is_aided || best.scan.inliers > 0.9 * latest_->inliers) return best;
  // Unaided, the start or the end of a sharp turn comes as a surprise.
  const MatchOptions abrupt{.acceleration_mps2 = 4,
                            .angular_acceleration_radps2 = 30,
                            .position_error_m = 0.05,
                            .rotation_error_rad = 0.12,
                            .is_on_ground = true};
  FeatureMatch other = map_.match(features, guess, latest_->last_knots, abrupt);
  return other.scan.inliers > 1.05 * best.scan.inliers ? other : best;
}

SolidStateFrame SolidStateOdometry::add(const Scan& scan) {
  const KnotPath predicted = predict(scan);
  // What the scanner missed, it makes up for in a jump soon after.
  const std::optional<Vector2> open =
      aid_.open_direction(scan.stamp - from_seconds(0.3), scan.stamp + from_seconds(end_s_));
  const std::optional<KnotPath> planar = follow_aid(scan, predicted, open);
  const KnotPath& guess = planar ? *planar : predicted;

  const double middle_s = (begin_s_ + end_s_) / 2;
  std::vector<Knot> about_middle = guess.knots();
  for (Knot& knot : about_middle)
    knot.T_map_lidar = guess.pose_at(middle_s).inverse() * knot.T_map_lidar;
  const Features features = select_features(
      scan.points, KnotPath(std::move(about_middle)),
      aid_.sections_at(scan.stamp + from_seconds(middle_s), scan.T_body_lidar), config_);

  SolidStateFrame frame{.path = guess,
                        .solver = planar ? Solver::three_dof : Solver::none,
                        .corners = features.corners.size(),
                        .planes = features.planes.size()};
  frame.is_degenerate = open.has_value();
  ScanMatch kept{guess, unmatched_information(), 0};
  if (++frames_ <= starting_frames) {
    if (!planar) frame.solver = Solver::six_dof;
  } else {
    const FeatureMatch found = match(features, guess, planar.has_value());
    frame.corner_residual_m = found.corner_residual_m;
    frame.plane_residual_m = found.plane_residual_m;
    const bool has_points = found.scan.inliers >= min_inliers;
    // Too few planes are no fit. Too few corners are usual, and say nothing.
    const bool fits = found.plane_residual_m <= config_.max_plane_residual_m &&
                      !(found.corner_residual_m > config_.max_corner_residual_m);
    if (has_points && (!planar || open || (fits && !found.scan.is_degenerate))) {
      kept = found.scan;
      frame.solver = Solver::six_dof;
      frame.is_degenerate = kept.is_degenerate;
      frame.agreement = kept.inlier_stats.least_agreement();
    } else if (has_points && fits) {
      kept.path = raised_to(guess, found.scan.path);
    }
    frame.path = kept.path;
  }
  map_.insert(features, frame.path);
  latest_ = std::move(kept);
  latest_stamp_ = scan.stamp;
  return frame;
}

}  // namespace slamlab
