#include "slam/planar/grid.h"

#include <algorithm>

namespace slamlab {

namespace {

// Log odds. A wall seen at a grazing angle is crossed by many beams, so a miss says little.
constexpr int hit_odds = 8, miss_odds = -2, most_odds = 60;

}  // namespace

const OccupancyGrid::Cell* OccupancyGrid::find(const Index& index) const {
  const int x = (index.x() >> tile_bits) - first_tile_.x(),
            y = (index.y() >> tile_bits) - first_tile_.y();
  if (x < 0 || y < 0 || x >= tile_counts_.x() || y >= tile_counts_.y()) return nullptr;
  const Tile* tile = tiles_[y * tile_counts_.x() + x].get();
  return tile == nullptr
             ? nullptr
             : &(*tile)[(index.y() & (tile_side - 1)) * tile_side + (index.x() & (tile_side - 1))];
}

OccupancyGrid::Cell& OccupancyGrid::cell_at(const Index& index) {
  if (const Cell* cell = find(index)) return const_cast<Cell&>(*cell);
  const Index tile = Index(index.x() >> tile_bits, index.y() >> tile_bits) - first_tile_;
  tiles_[tile.y() * tile_counts_.x() + tile.x()] = std::make_unique<Tile>();
  return cell_at(index);
}

void OccupancyGrid::grow_to(const Index& index) {
  seen_.extend(index);
  const Index tile(index.x() >> tile_bits, index.y() >> tile_bits);
  if ((tile.array() >= first_tile_.array()).all() &&
      (tile.array() < (first_tile_ + tile_counts_).array()).all())
    return;
  constexpr int spare = 4;
  const Index first = first_tile_.cwiseMin(tile - Index::Constant(spare)),
              counts = (first_tile_ + tile_counts_).cwiseMax(tile + Index::Constant(spare)) - first;
  std::vector<std::unique_ptr<Tile>> tiles(counts.prod());
  for (int i = 0; i < tile_counts_.prod(); ++i) {
    const Index moved = Index(i % tile_counts_.x(), i / tile_counts_.x()) + first_tile_ - first;
    tiles[moved.y() * counts.x() + moved.x()] = std::move(tiles_[i]);
  }
  tiles_ = std::move(tiles);
  first_tile_ = first;
  tile_counts_ = counts;
}

void OccupancyGrid::update(Cell& cell, int change) const {
  if (std::exchange(cell.last_scan, scans_) != scans_)
    cell.odds = static_cast<int16_t>(std::clamp(cell.odds + change, -most_odds, most_odds));
}

void OccupancyGrid::insert(const Beams& beams, const Pose2& T_grid_body) {
  scans_ = scans_ % UINT16_MAX + 1;
  for (const Beam& beam : beams) {
    const Vector2 end = T_grid_body * beam.end;
    grow_to(index_of(end));
    grow_to(index_of(T_grid_body * beam.origin));
    Cell& cell = cell_at(index_of(end));
    update(cell, hit_odds);
    if (cell.hits == 0) {
      hits_.emplace_back();
      cell.hits = static_cast<uint32_t>(hits_.size());
    }
    Hits& hits = hits_[cell.hits - 1];
    hits = {hits.position_sum + end, hits.normal_sum + T_grid_body.linear() * beam.normal,
            hits.count + 1};
  }
  for (const Beam& beam : beams) {
    const Vector2 ray = beam.end - beam.origin, origin = T_grid_body * beam.origin,
                  step = T_grid_body.linear() * ray.normalized() * cell_m_;
    // It stops a cell short of the surface, which is much earlier at a grazing angle.
    const double facing =
        beam.normal.isZero() ? 1 : std::max(0.1, std::abs(beam.normal.dot(ray.normalized())));
    for (int i = 0, steps = static_cast<int>(ray.norm() / cell_m_ - 1 / facing); i < steps; ++i)
      update(cell_at(index_of(origin + i * step)), miss_odds);
  }
}

std::optional<Surfel> OccupancyGrid::nearest_surface(const Vector2& point, const Vector2& viewpoint,
                                                     double radius_m) const {
  const auto for_each_near = [&](const Vector2& centre, double reach_m, const auto& visit) {
    const Index low = index_of(centre - Vector2::Constant(reach_m)),
                high = index_of(centre + Vector2::Constant(reach_m));
    for (int y = low.y(); y <= high.y(); ++y) {
      for (int x = low.x(); x <= high.x(); ++x) {
        const Cell* cell = find({x, y});
        if (cell != nullptr && cell->odds > 0 &&
            hits_[cell->hits - 1].normal_sum.dot(viewpoint - point) >= 0)
          visit(hits_[cell->hits - 1]);
      }
    }
  };
  std::optional<Vector2> nearest;
  double least_m2 = radius_m * radius_m;
  for (const double reach_m : {cell_m_, radius_m}) {
    for_each_near(point, reach_m, [&](const Hits& hits) {
      const Vector2 mean = hits.position_sum / hits.count;
      if (const double m2 = (mean - point).squaredNorm(); m2 < least_m2)
        std::tie(nearest, least_m2) = std::pair(mean, m2);
    });
    if (nearest) break;
  }
  if (!nearest) return std::nullopt;
  // Noise spreads a wall over two or three cells, and their common mean is where it is.
  Hits all;
  for_each_near(*nearest, 1.2 * cell_m_, [&](const Hits& hits) {
    all = {all.position_sum + hits.position_sum, all.normal_sum + hits.normal_sum,
           all.count + hits.count};
  });
  return Surfel{all.position_sum / all.count, all.normal_sum.norm() > 0.3 * all.count
                                                  ? all.normal_sum.normalized()
                                                  : Vector2(0, 0)};
}

Occupancy OccupancyGrid::at(const Index& index) const {
  const Cell* cell = find(index);
  if (cell == nullptr || cell->odds == 0) return Occupancy::unknown;
  return cell->odds > 0 ? Occupancy::occupied : Occupancy::free;
}

OccupancyMap OccupancyGrid::to_map() const {
  if (seen_.isEmpty()) return {cell_m_, {}, 1, {Occupancy::unknown}};
  OccupancyMap map{cell_m_,
                   {seen_.min().x() * cell_m_, seen_.min().y() * cell_m_, 0},
                   static_cast<size_t>(seen_.sizes().x() + 1)};
  for (int y = seen_.min().y(); y <= seen_.max().y(); ++y) {
    for (int x = seen_.min().x(); x <= seen_.max().x(); ++x) map.cells.push_back(at({x, y}));
  }
  return map;
}

}  // namespace slamlab
