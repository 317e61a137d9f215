#include "slam/systems/road_vector/virtual_scan.h"

#include "core/angles.h"

namespace slamlab {

namespace {

constexpr size_t ray_count = 720;
constexpr double tall_m = 0.5;

class NearestByDirection {
 public:
  void add(size_t ray, float range2, uint32_t point) {
    nearest_[ray] = std::min(nearest_[ray], {range2, point});
  }

  std::vector<ScanPoint> points_of(const Scan& scan) const {
    std::vector<ScanPoint> points;
    for (const auto& [range2, point] : nearest_) {
      if (range2 < HUGE_VALF) points.push_back(scan.points[point]);
    }
    return points;
  }

 private:
  std::vector<std::pair<float, uint32_t>> nearest_{ray_count, {HUGE_VALF, 0}};
};

}  // namespace

inline void VirtualScanner::Cell::add(float z) {
  highest = std::max(highest, z);
  for (float& low : lowest) {
    const float higher = std::max(low, z);
    low = std::min(low, z);
    z = higher;
  }
}

void VirtualScanner::place(const Scan& scan) {
  // Nearer returns are from the vehicle itself. The ceiling rises, as the road ahead may.
  constexpr float min_range_m = 1.5, max_grade = 0.03F;
  for (const Placed& first : used_) cells_[first.cell] = {};
  used_.clear();
  placed_.clear();
  const FloatTransform T_body_lidar = FloatTransform::from(scan.T_body_lidar);
  for (uint32_t i = 0; i < scan.points.size(); ++i) {
    const Float3 own = scan.points[i].position, p = T_body_lidar.point(own);
    const std::optional<int> index = shape_.index_of(p.x, p.y);
    if (!index || dot(own, own) < min_range_m * min_range_m ||
        !(p.z < config_.vehicle_height_m + max_grade * std::abs(p.x)))
      continue;
    Cell& cell = cells_[*index];
    if (cell.lowest[0] == HUGE_VALF) used_.push_back({p, *index, i});
    cell.add(p.z);
    placed_.push_back({p, *index, i});
  }
}

/// The paper's coarse cell is a window here, so that no kerb hides on the border between two.
bool VirtualScanner::find_ground(int index) {
  const auto for_neighbours = [&](const auto& visit) {
    for (const int row : {index - shape_.columns(), index, index + shape_.columns()}) {
      for (const int cell : {row - 1, row, row + 1}) visit(cells_[cell]);
    }
  };
  float low = HUGE_VALF, high = -HUGE_VALF;
  for_neighbours([&](const Cell& cell) {
    low = std::min(low, cell.lowest[0]);
    high = std::max(high, cell.highest);
  });
  cells_[index].ground = low;
  if (high - low < config_.kerb_height_m)
    return high > low && high - low < 0.6 * config_.kerb_height_m;
  // A mean of the lowest three, so that one stray return makes no obstacle of the road around it.
  Cell window;
  for_neighbours([&](const Cell& cell) {
    for (const float z : cell.lowest) window.add(z);
  });
  const auto [first, second, third] = window.lowest;
  if (third < HUGE_VALF) cells_[index].ground = (first + second + third) / 3;
  return false;
}

VirtualScan VirtualScanner::scan(const Scan& scan) {
  place(scan);
  VirtualScan result;
  for (const Placed& first : used_) {
    if (find_ground(first.cell)) result.ground.push_back(scan.points[first.point]);
  }

  NearestByDirection boundary, tall;
  const Eigen::Vector3f lidar = scan.T_body_lidar.translation().cast<float>();
  for (const auto& [position, cell, point] : placed_) {
    const float height_m = position.z - cells_[cell].ground, x = position.x - lidar.x(),
                y = position.y - lidar.y();
    if (height_m < config_.kerb_height_m || height_m > config_.vehicle_height_m) continue;
    const size_t ray =
        static_cast<size_t>((std::atan2(y, x) / (2 * pi) + 1) * ray_count) % ray_count;
    boundary.add(ray, x * x + y * y, point);
    if (config_.tall_obstacles && height_m > tall_m) tall.add(ray, x * x + y * y, point);
  }
  result.boundary = boundary.points_of(scan);
  result.tall = tall.points_of(scan);
  return result;
}

}  // namespace slamlab
