#pragma once

#include <compare>

#include "io/geo/occupancy_map.h"

namespace slamlab {

struct PlanCell {
  ptrdiff_t column = 0;
  ptrdiff_t row = 0;

  auto operator<=>(const PlanCell&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// An obstacle on a floor plan that is no wall.
struct PlanPiece {
  std::vector<PlanCell> outline;  ///< Its occupied cells.
  std::vector<PlanCell> top;      ///< Those, and the cells between them.
};

/// The obstacles that have free floor all around them, and are neither as large as a room nor
/// shaped like a wall: long and thin, or bent.
std::vector<PlanPiece> find_plan_furniture(const OccupancyMap& map);

}  // namespace slamlab
