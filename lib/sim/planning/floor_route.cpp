#include "sim/planning/floor_route.h"

#include "core/error.h"
#include "core/log.h"

#include "sim/planning/floor_path.h"
#include "sim/planning/ground.h"

namespace slamlab {

namespace {

Eigen::AlignedBox3d region_of(const Scene& scene, const std::vector<Vector3>& via) {
  Eigen::AlignedBox3d points, world = bounds_of(scene);
  for (const Vector3& point : via) points.extend(point);

  const double detour_m = std::max(40.0, points.sizes().maxCoeff() / 2);
  const Eigen::AlignedBox3d near(points.min().array() - detour_m, points.max().array() + detour_m);
  const Eigen::AlignedBox3d region = world.extend(points).intersection(near);
  return {region.min().array() - 2, region.max().array() + 2};
}

std::vector<Waypoint> waypoints_through(const FloorMap& map, const std::vector<Vector3>& via,
                                        double radius_m) {
  constexpr double via_cut_m = 0.02;
  std::vector<Waypoint> waypoints;
  for (size_t i = 0; i < via.size(); ++i) {
    const size_t cell = map.cell_of(via[i]);
    if (std::isnan(map.centre_of(cell).z()))
      throw InputError("--via {},{}: has no floor that joins the start's without a step",
                       via[i].x(), via[i].y());
    if (map.clearance_m(cell) < radius_m)
      throw InputError(
          "--via {},{}: has {:.2f} m of free floor around it, up to {}, and the vehicle needs {:g} "
          "m; move it, or lower motion.vehicle.radius_m",
          via[i].x(), via[i].y(), std::max(0.0, std::floor(100 * map.clearance_m(cell)) / 100),
          map.obstacle_near(cell), radius_m);
    if (i > 0) {
      const std::vector<size_t> cells = find_cells(map, map.cell_of(via[i - 1]), cell, radius_m);
      if (cells.empty())
        throw InputError("found no way from {},{} to {},{} for a vehicle of radius {:g} m: {}",
                         via[i - 1].x(), via[i - 1].y(), via[i].x(), via[i].y(), radius_m,
                         describe_blockage(map, map.cell_of(via[i - 1]), cell, radius_m));
      add_corners(map, cells, radius_m, waypoints);
    }
    waypoints.push_back(
        {.position = {via[i].x(), via[i].y(), map.centre_of(cell).z()}, .corner_cut_m = via_cut_m});
  }

  return waypoints;
}

}  // namespace

Trajectory plan_floor_route(const Scene& scene, const std::vector<Vector3>& via,
                            const Vehicle& vehicle) {
  const RayCaster caster(scene, via.front());
  if (!ground_near(caster, via.front()))
    log::warn("there is no floor at {},{}, so the route floats at that point's height",
              via.front().x(), via.front().y());
  const FloorMap map(scene, caster, region_of(scene, via), via.front(), vehicle.height_m);
  const std::vector<Waypoint> waypoints = waypoints_through(map, via, vehicle.radius_m);

  Trajectory rows = drive_over_floor(map, caster, waypoints, vehicle);

  for (const Vector3& point : via) {
    const auto miss_m = [&](const Pose& pose) {
      return (pose.translation() - point).head<2>().norm();
    };
    if (const double least_m = miss_m(std::ranges::min(rows.poses, {}, miss_m)); least_m > 0.15)
      log::warn("the vehicle's turning radius keeps it {:.2f} m from {},{}", least_m, point.x(),
                point.y());
  }
  return rows;
}

}  // namespace slamlab
