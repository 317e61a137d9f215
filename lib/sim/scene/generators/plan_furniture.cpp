#include "sim/scene/generators/plan_furniture.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "core/angles.h"

namespace slamlab {

namespace {

/// The least interval that holds some numbers.
struct Extent {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  void add(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  bool holds(double value) const { return value >= low && value <= high; }
  double cells() const { return high - low + 1; }
};

/// Cells that are not free and touch each other, even at a corner. A scanner's map leaves the
/// inside of an obstacle unknown, and also all that is behind a wall, which joins its fragments.
struct Island {
  std::vector<PlanCell> occupied;
  std::vector<PlanCell> unknown;
  bool touches_edge = false;
};

/// Takes the island out of `map`.
Island take_island(PlanCell first, OccupancyMap& map) {
  const auto columns = static_cast<ptrdiff_t>(map.columns), rows = std::ssize(map.cells) / columns;
  Island island;
  std::vector<PlanCell> open;
  const auto take = [&](PlanCell cell) {
    if (cell.column < 0 || cell.column >= columns || cell.row < 0 || cell.row >= rows) {
      island.touches_edge = true;
      return;
    }
    Occupancy& state = map.cells[cell.row * columns + cell.column];
    if (state == Occupancy::free) return;
    // All around a building, there may be millions.
    if (!island.touches_edge)
      (state == Occupancy::occupied ? island.occupied : island.unknown).push_back(cell);
    state = Occupancy::free;
    open.push_back(cell);
  };
  take(first);
  while (!open.empty()) {
    for (const PlanCell& cell : std::exchange(open, {})) {
      for (int i = 0; i < 9; ++i) take({cell.column + i % 3 - 1, cell.row + i / 3 - 1});
    }
  }
  return island;
}

/// The width and length in cells of the smallest rectangle around them, at any angle.
std::pair<double, double> smallest_rectangle(const std::vector<PlanCell>& cells) {
  std::pair<double, double> best{INFINITY, INFINITY};
  for (int angle_deg = 0; angle_deg < 90; angle_deg += 2) {
    const double cos = std::cos(angle_deg * degree_rad), sin = std::sin(angle_deg * degree_rad);
    Extent along, across;
    for (const auto& [column, row] : cells) {
      along.add(cos * column + sin * row);
      across.add(cos * row - sin * column);
    }
    if (along.cells() * across.cells() < best.first * best.second)
      best = {std::min(along.cells(), across.cells()), std::max(along.cells(), across.cells())};
  }
  return best;
}

/// Those with some of `outline` to both sides in their row, and also in their column. Sorted.
std::vector<PlanCell> cells_within(const std::vector<PlanCell>& outline) {
  std::map<ptrdiff_t, Extent> in_row, in_column;
  for (const auto& [column, row] : outline) {
    in_row[row].add(column);
    in_column[column].add(row);
  }
  std::vector<PlanCell> within;
  for (const auto& [column, rows] : in_column) {
    for (const auto& [row, columns] : in_row) {
      if (rows.holds(row) && columns.holds(column)) within.push_back({column, row});
    }
  }
  return within;
}

/// Of the longer side of the box around all occupied cells.
double building_length_m(const OccupancyMap& map) {
  Extent columns, rows;
  for (size_t cell = 0; cell < map.cells.size(); ++cell) {
    if (map.cells[cell] != Occupancy::occupied) continue;
    const size_t row = cell / map.columns;
    columns.add(cell % map.columns);
    rows.add(row);
  }
  return map.cell_m * std::max(columns.cells(), rows.cells());
}

std::optional<PlanPiece> as_furniture(const Island& island, double cell_m, double longest_m) {
  constexpr double widest_m = 2.5, thickest_wall_m = 0.3, shortest_wall_m = 0.5,
                   shortest_bend_m = 1, least_fill = 0.55;
  if (island.touches_edge || island.occupied.empty()) return std::nullopt;
  const auto [width, length] = smallest_rectangle(island.occupied);
  const double width_m = width * cell_m, length_m = length * cell_m;
  if (width_m > widest_m || length_m > longest_m) return std::nullopt;
  if (width_m <= thickest_wall_m && length_m >= std::max(shortest_wall_m, 3 * width_m))
    return std::nullopt;
  PlanPiece piece{island.occupied, cells_within(island.occupied)};
  const auto hidden = std::ranges::count_if(island.unknown, [&](const PlanCell& cell) {
    return !std::ranges::binary_search(piece.top, cell);
  });
  const bool is_bent =
      length_m > shortest_bend_m && std::ssize(piece.top) + hidden < least_fill * width * length;
  return is_bent ? std::nullopt : std::optional(std::move(piece));
}

}  // namespace

std::vector<PlanPiece> find_plan_furniture(const OccupancyMap& map) {
  // The plan of one small room has nothing else to be its walls.
  const double longest_m = std::min(4.0, building_length_m(map) / 2);
  const auto columns = static_cast<ptrdiff_t>(map.columns);
  OccupancyMap rest = map;
  std::vector<PlanPiece> pieces;
  for (ptrdiff_t cell = 0; cell < std::ssize(rest.cells); ++cell) {
    if (rest.cells[cell] == Occupancy::free) continue;
    const Island island = take_island({cell % columns, cell / columns}, rest);
    if (auto piece = as_furniture(island, map.cell_m, longest_m))
      pieces.push_back(std::move(*piece));
  }
  return pieces;
}

}  // namespace slamlab
