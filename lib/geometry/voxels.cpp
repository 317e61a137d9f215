#include "geometry/voxels.h"

#include <tsl/robin_map.h>
#include <tsl/robin_set.h>

namespace slamlab {
namespace {

uint64_t key_of(Float3 position, double voxel_m) {
  // Rounding, not flooring, keeps the sensor's own planes, where noise straddles zero, off the
  // voxels' borders.
  const auto index = [&](double coordinate) { return std::llrint(coordinate / voxel_m); };
  return voxel_key(index(position.x), index(position.y), index(position.z));
}

}  // namespace

std::vector<ScanPoint> crop_by_range(std::span<const ScanPoint> points, double min_m,
                                     double max_m) {
  std::vector<ScanPoint> kept;
  kept.reserve(points.size());
  for (const ScanPoint& point : points) {
    const double range2 = dot(point.position, point.position);
    if (range2 > min_m * min_m && range2 <= max_m * max_m && std::abs(point.time_s) < 100)
      kept.push_back(point);
  }
  return kept;
}

std::vector<ScanPoint> thin_by_voxel(std::span<const ScanPoint> points, double voxel_m) {
  // A sweep's two ends meet in space, but the sensor has moved in between.
  constexpr float together_s = 0.02F;
  tsl::robin_map<uint64_t, uint32_t, VoxelHash> slots(points.size());
  std::vector<ScanPoint> means;
  std::vector<float> counts;
  for (const ScanPoint& point : points) {
    const auto [slot, is_new] = slots.try_emplace(key_of(point.position, voxel_m), means.size());
    if (is_new) {
      means.push_back(point);
      counts.push_back(1);
    } else if (ScanPoint& mean = means[slot->second];
               std::abs(point.time_s - mean.time_s) < together_s) {
      const float share = 1 / ++counts[slot->second];
      mean.position = mean.position + share * (point.position - mean.position);
      mean.time_s += share * (point.time_s - mean.time_s);
    }
  }
  return means;
}

std::vector<ScanPoint> spread_sample(std::span<const ScanPoint> points, double voxel_m,
                                     size_t count) {
  std::vector<ScanPoint> sample(points.begin(), points.end());
  while (sample.size() > count + count / 4) {
    // Points on surfaces thin out with the square of the voxel's size.
    voxel_m *= std::sqrt(static_cast<double>(sample.size()) / count);
    tsl::robin_set<uint64_t, VoxelHash> taken(2 * sample.size());
    std::erase_if(sample, [&](const ScanPoint& p) {
      return !taken.insert(key_of(p.position, voxel_m)).second;
    });
  }
  return sample;
}

std::vector<Float3> VoxelCloud::positions() const {
  std::vector<Float3> positions;
  for (const ScanPoint& point : thin_by_voxel(points_, voxel_m_))
    positions.push_back(point.position);
  return positions;
}

}  // namespace slamlab
