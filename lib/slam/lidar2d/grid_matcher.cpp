#include "slam/lidar2d/grid_matcher.h"

#include "slam/registration/observability.h"

namespace slamlab {

namespace {

constexpr double search_m = 0.3;
constexpr double beam_sigma_m = 0.04;

struct Row {
  Vector3 slope;
  double distance_m;
  double weight;
};

using Surfels = std::vector<std::optional<Surfel>>;

/// One for a beam that ends on a line, and two for one that ends on something small.
std::vector<Row> rows_of(const Beams& beams, const Surfels& surfels, const Pose2& T_grid_body,
                         double radius_m, std::vector<Contact>& pulling) {
  std::vector<Row> rows;

  for (size_t i = 0; i < beams.size(); ++i) {
    if (!surfels[i]) continue;
    const Vector2 arm = T_grid_body.linear() * beams[i].end,
                  offset = T_grid_body.translation() + arm - surfels[i]->position;
    const auto add = [&](const Vector2& normal, double miss_m, double share) {
      const double closeness =
          1 / std::pow(1 + std::pow(miss_m / (radius_m * (1 + arm.norm() / 20)), 2), 2);
      rows.push_back({{normal.x(), normal.y(), arm.x() * normal.y() - arm.y() * normal.x()},
                      normal.dot(offset),
                      share * closeness / (beam_sigma_m * beam_sigma_m)});
      if (closeness > 0.1 && share > 0.1)
        pulling.push_back({{arm.x(), arm.y(), 0}, {normal.x(), normal.y(), 0}});
    };
    const Vector2 own = T_grid_body.linear() * beams[i].normal, &theirs = surfels[i]->normal;
    if (!theirs.isZero()) {
      if (own.isZero() || own.dot(theirs) > 0.6) add(theirs, theirs.dot(offset), 1);
    } else if (!own.isZero()) {
      add(own, offset.norm(), 0.3);
    } else {
      // Far away, a lone return is more likely a wall at a grazing angle than a post.
      for (const int axis : {0, 1})
        add(Vector2::Unit(axis), offset.norm(), arm.norm() < 4 ? 0.3 : 0.03);
    }
  }

  return rows;
}

void judge(const Beams& beams, const Surfels& surfels, const OccupancyGrid& grid,
           GridMatch& match) {
  for (size_t i = 0; i < beams.size(); ++i) {
    const Vector2 end = match.T_grid_body * beams[i].end,
                  offset = end - (surfels[i] ? surfels[i]->position : Vector2::Constant(1e9));
    const double miss_m = surfels[i] && !surfels[i]->normal.isZero()
                              ? std::abs(surfels[i]->normal.dot(offset))
                              : offset.norm();
    if (miss_m < 0.08) match.fit += 1.0 / beams.size();
    if (miss_m > 0.15 && grid.at(grid.index_of(end)) == Occupancy::free)
      match.conflict += 1.0 / beams.size();
  }
}

}  // namespace

GridMatch match_to_grid(const Beams& beams, const OccupancyGrid& grid, const Pose2& start,
                        const PosePrior& prior) {
  constexpr double min_facing_beams = 2, final_radius_m = 0.05;
  GridMatch match{start};
  Surfels surfels(beams.size());
  double radius_m = 0.2, moved_m = INFINITY;
  for (int iteration = 0; iteration < 25; ++iteration) {
    Pose2& pose = match.T_grid_body;
    if (moved_m > 0.02) {
      std::ranges::transform(beams, surfels.begin(), [&](const Beam& beam) {
        return grid.nearest_surface(pose * beam.end, pose * beam.origin, search_m);
      });
      moved_m = 0;
    }
    std::vector<Contact> pulling;
    const std::vector<Row> rows = rows_of(beams, surfels, pose, radius_m, pulling);
    const Matrix3 observable =
        observable_part(pulling, min_facing_beams, true)(planar_axes, planar_axes);
    match.is_degenerate = !observable.isIdentity();
    match.information.setZero();
    Vector3 gradient = Vector3::Zero();
    for (const Row& row : rows) {
      const Vector3 slope = observable * row.slope;
      match.information += row.weight * slope * slope.transpose();
      gradient += row.weight * row.distance_m * slope;
    }
    // Cauchy's weights, for a wheel that skids or a reading that is late.
    Vector3 surprise;
    surprise << pose.translation() - prior.T_grid_body.translation(),
        yaw_of(prior.T_grid_body.inverse() * pose);
    const Vector3 weights =
        (Vector3(prior.position_sigma_m, prior.position_sigma_m, prior.rotation_sigma_rad)
             .cwiseAbs2() +
         surprise.cwiseAbs2() / 4)
            .cwiseInverse();
    const Vector3 step = -(match.information + Matrix3(weights.asDiagonal())).inverse() *
                         (gradient + weights.cwiseProduct(surprise));
    pose = make_pose2(pose.translation() + step.head<2>(), yaw_of(pose) + step.z());

    const double step_m = step.head<2>().norm() + 5 * std::abs(step.z());
    moved_m += step_m;
    if (radius_m == final_radius_m && step_m < 5e-4) break;
    if (step_m < 0.1 * radius_m) radius_m = std::max(final_radius_m, radius_m / 2);
  }
  judge(beams, surfels, grid, match);
  return match;
}

}  // namespace slamlab
