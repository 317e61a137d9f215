#include "geometry/voxels.h"

#include <bit>

namespace slamlab {
namespace {

uint64_t key_of(Float3 position, double voxel_m) {
  // Rounding, not flooring, keeps the sensor's own planes, where noise straddles zero, off the
  // voxels' borders.
  const auto index = [&](double coordinate) { return std::llrint(coordinate / voxel_m); };
  return voxel_key(index(position.x), index(position.y), index(position.z));
}

/// Calls `visit(point, voxel, is_first)` for each point, with voxels numbered as they first occur.
/// A general hash map is three times slower: its buckets outgrow the cache, and it cannot prefetch.
template <typename Visit>
void visit_by_voxel(std::span<const ScanPoint> points, double voxel_m, const Visit& visit) {
  constexpr uint32_t none = UINT32_MAX;
  constexpr size_t batch = 64;
  const size_t mask = std::bit_ceil(2 * points.size() + 1) - 1;
  std::vector<uint32_t> table(mask + 1, none);
  std::vector<uint64_t> known;
  known.reserve(points.size());
  std::array<uint64_t, batch> keys{};
  for (size_t first = 0; first < points.size(); first += batch) {
    const size_t count = std::min(batch, points.size() - first);
    for (size_t i = 0; i < count; ++i) {
      keys[i] = key_of(points[first + i].position, voxel_m);
      __builtin_prefetch(&table[VoxelHash()(keys[i]) & mask]);
    }
    for (size_t i = 0; i < count; ++i) {
      size_t at = VoxelHash()(keys[i]) & mask;
      while (table[at] != none && known[table[at]] != keys[i]) at = (at + 1) & mask;
      const bool is_first = table[at] == none;
      if (is_first) {
        table[at] = static_cast<uint32_t>(known.size());
        known.push_back(keys[i]);
      }
      visit(points[first + i], table[at], is_first);
    }
  }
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

  std::vector<ScanPoint> means;
  std::vector<float> counts;
  means.reserve(points.size());
  counts.reserve(points.size());
  visit_by_voxel(points, voxel_m, [&](const ScanPoint& point, uint32_t voxel, bool is_first) {
    if (is_first) {
      means.push_back(point);
      counts.push_back(1);
    } else if (ScanPoint& mean = means[voxel]; std::abs(point.time_s - mean.time_s) < together_s) {
      const float share = 1 / ++counts[voxel];
      mean.position = mean.position + share * (point.position - mean.position);
      mean.time_s += share * (point.time_s - mean.time_s);
    }
  });
  means.shrink_to_fit();
  return means;
}

std::vector<ScanPoint> spread_sample(std::span<const ScanPoint> points, double voxel_m,
                                     size_t count) {
  std::vector<ScanPoint> sample(points.begin(), points.end());
  while (sample.size() > count + count / 4) {
    // Points on surfaces thin out with the square of the voxel's size.
    voxel_m *= std::sqrt(static_cast<double>(sample.size()) / count);
    std::vector<ScanPoint> firsts;
    visit_by_voxel(sample, voxel_m, [&](const ScanPoint& point, uint32_t /*voxel*/, bool is_first) {
      if (is_first) firsts.push_back(point);
    });
    sample = std::move(firsts);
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
