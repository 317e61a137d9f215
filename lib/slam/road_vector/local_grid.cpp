#include "slam/road_vector/local_grid.h"

#include "core/angles.h"

namespace slamlab {

namespace {

constexpr float hit_odds = 0.85F, miss_odds = -0.6F, occupied_odds = 2;

}  // namespace

void LocalGrid::add_frame(std::span<const Vector2> hits, std::span<const Vector2> ground) {
  ++frames_;
  const auto update = [&](Cell& cell, float odds) {
    if (std::exchange(cell.last_frame, frames_) != frames_) cell.odds += odds;
  };
  for (const Vector2& hit : hits) {
    const std::optional<int> index = shape_.index_of(hit.x(), hit.y());
    if (!index) continue;
    update(cells_[*index], hit_odds);
    cells_[*index].sum += hit.cast<float>();
    ++cells_[*index].hits;
  }
  for (const Vector2& point : ground) {
    if (const std::optional<int> index = shape_.index_of(point.x(), point.y()))
      update(cells_[*index], miss_odds);
  }
}

std::vector<Vector2> LocalGrid::first_hits(const Pose2& T_grid_body) const {
  constexpr int ray_count = 3600;
  constexpr double rays_per_rad = ray_count / (2 * pi);
  const Vector2 miss = Vector2::Constant(1e6);
  std::vector<Vector2> hits(ray_count, miss);
  for (const Cell& cell : cells_) {
    if (cell.odds < occupied_odds) continue;
    const Vector2 point = T_grid_body.inverse() * (cell.sum / cell.hits).cast<double>();
    const double middle = (std::atan2(point.y(), point.x()) + 2 * pi) * rays_per_rad,
                 reach = std::atan2(0.6 * cell_m_, point.norm()) * rays_per_rad;
    for (auto ray = std::lround(middle - reach); ray <= std::lround(middle + reach); ++ray) {
      if (point.squaredNorm() < hits[ray % ray_count].squaredNorm()) hits[ray % ray_count] = point;
    }
  }
  std::erase(hits, miss);
  hits.erase(std::unique(hits.begin(), hits.end()), hits.end());
  return hits;
}

Polylines2 LocalGrid::vectorise(const Pose2& T_grid_body) const {
  // A few rays may slip through a gap, and what they meet must not end the line.
  constexpr size_t open_lines = 4, min_nodes = 3;
  Polylines2 lines;
  for (const Vector2& hit : first_hits(T_grid_body)) {
    Polyline2* nearest = nullptr;
    double gap_m = 3.5 * cell_m_;
    for (Polyline2& line : std::span(lines).last(std::min(lines.size(), open_lines))) {
      if ((line.back() - hit).norm() >= gap_m) continue;
      gap_m = (line.back() - hit).norm();
      nearest = &line;
    }
    if (gap_m > 0) (nearest != nullptr ? *nearest : lines.emplace_back()).push_back(hit);
  }
  std::erase_if(lines, [](const Polyline2& line) { return line.size() < min_nodes; });
  return lines;
}

}  // namespace slamlab
