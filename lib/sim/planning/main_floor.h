#pragma once

#include <optional>

#include "sim/planning/floor_map.h"

namespace slamlab {

/// A floor, and the part of it that a vehicle can drive about on.
struct ReachableFloor {
  FloorMap map;
  std::vector<size_t> cells;  ///< Rising.

  double area_m2() const { return cells.size() * map.cell_m() * map.cell_m(); }
};

/// What can be reached from `start`. Without one, from the floor that is most like a place to work
/// in: large, among walls and things, and near the ground. A ground that runs on beyond all that
/// stands on it counts only a little way. Throws InputError when there is no floor.
ReachableFloor find_main_floor(const Scene& scene, const RayCaster& caster, const Vehicle& vehicle,
                               const std::optional<Vector3>& start);

}  // namespace slamlab
