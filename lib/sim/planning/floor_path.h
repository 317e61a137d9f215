#pragma once

#include "sim/motion/waypoints.h"
#include "sim/planning/floor_map.h"

namespace slamlab {

/// The cells of a way for a vehicle of that radius. Empty when there is none.
std::vector<size_t> find_cells(const FloorMap& map, size_t from, size_t to, double radius_m);

/// Why there is none: where the way that is least obstructed is narrowest, and what stands there.
std::string describe_blockage(const FloorMap& map, size_t from, size_t to, double radius_m);

/// Adds the corners of straight legs that have about as much room as the cells that they replace.
void add_corners(const FloorMap& map, const std::vector<size_t>& cells, double radius_m,
                 std::vector<Waypoint>& waypoints);

/// Rounds each corner as far as there is room, and follows the floor's slopes. Throws InputError
/// when the vehicle cannot turn so tightly.
Trajectory drive_over_floor(const FloorMap& map, const RayCaster& caster,
                            std::vector<Waypoint> waypoints, const Vehicle& vehicle);

}  // namespace slamlab
