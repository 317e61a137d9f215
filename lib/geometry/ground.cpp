#include "geometry/ground.h"

#include <tsl/robin_map.h>

#include "geometry/voxels.h"

namespace slamlab {

std::optional<double> height_on(const Corners& triangle, const Vector3& point) {
  const auto weight = [&](size_t i) {
    return (triangle[(i + 1) % 3] - point).cross(triangle[(i + 2) % 3] - point).z();
  };
  const Vector3 weights(weight(0), weight(1), weight(2));
  if (std::abs(weights.sum()) < 1e-12 || (weights / weights.sum()).minCoeff() < -1e-9)
    return std::nullopt;
  return weights.dot(Vector3(triangle[0].z(), triangle[1].z(), triangle[2].z())) / weights.sum();
}

std::vector<float> heights_above_lowest(const Cloud& cloud, double cell_m) {
  constexpr int reach = 2;
  const auto key_of = [&](const Point& point, int east = 0, int north = 0) {
    return voxel_key_of({point[0] + east * cell_m, point[1] + north * cell_m, 0}, cell_m);
  };
  tsl::robin_map<uint64_t, double, VoxelHash> own_m, around_m;
  for (const Point& point : cloud) {
    double& lowest_m = own_m.try_emplace(key_of(point), point[2]).first.value();
    lowest_m = std::min(lowest_m, point[2]);
  }
  std::vector<float> heights_m;
  heights_m.reserve(cloud.size());
  for (const Point& point : cloud) {
    auto [entry, is_new] = around_m.try_emplace(key_of(point), point[2]);
    for (int east = -reach; is_new && east <= reach; ++east) {
      for (int north = -reach; north <= reach; ++north) {
        if (const auto other = own_m.find(key_of(point, east, north)); other != own_m.end())
          entry.value() = std::min(entry->second, other->second);
      }
    }
    heights_m.push_back(static_cast<float>(point[2] - entry->second));
  }
  return heights_m;
}

}  // namespace slamlab
