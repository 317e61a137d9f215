#pragma once

#include <cmath>
#include <optional>
#include <vector>
#include "geometry/trajectory.h"
#include "sim/motion/vehicle.h"

namespace slamlab {

class Table;

struct Waypoint {
  Vector3 position;
  std::optional<Matrix3> attitude;  ///< Taken where a differential vehicle stands.
  double stop_s = 0;
  bool in_reverse = false;  ///< On the way to it, as the speed.
  double max_speed_mps = INFINITY;
  double corner_cut_m = INFINITY;
};

/// Whether the table has a column that only a vehicle can obey: stop_s, reverse or max_speed_mps.
bool has_vehicle_columns(const Table& table);

/// `rows` are the table's poses.
std::vector<Waypoint> read_waypoints(const Table& table, const Trajectory& rows);

/// Straight legs with rounded corners. Throws InputError, which starts with `name`, at a corner
/// that is too tight for the vehicle.
Trajectory drive_through(const std::vector<Waypoint>& waypoints, const Vehicle& vehicle,
                         const std::string& name);

}  // namespace slamlab
