#pragma once

#include <span>
#include <vector>

#include <algorithm>
#include <cstdint>
#include "geometry/scan.h"

namespace slamlab {

/// The finite points within a span of ranges.
std::vector<ScanPoint> crop_by_range(std::span<const ScanPoint> points, double min_m, double max_m);

/// One point for each occupied voxel: the mean of those that were fired into it together.
std::vector<ScanPoint> thin_by_voxel(std::span<const ScanPoint> points, double voxel_m);

/// Up to about `count` of the points, spread evenly through space, where voxels of `voxel_m` are
/// too fine already.
std::vector<ScanPoint> spread_sample(std::span<const ScanPoint> points, double voxel_m,
                                     size_t count);

/// The spacing of a map whose points are typically this far from the sensor.
inline double map_voxel_at(double range_m) {
  return std::clamp(range_m / 60, 0.05, 0.3);
}

/// A cloud that is thinned whenever it has doubled, so that its memory follows the place's size.
class VoxelCloud {
 public:
  explicit VoxelCloud(double voxel_m) : voxel_m_(voxel_m) {}

  void add(Float3 position) {
    constexpr size_t least_batch = 3'000'000;
    points_.push_back({position, 0});
    if (points_.size() < 2 * thinned_ + least_batch) return;
    points_ = thin_by_voxel(points_, voxel_m_);
    thinned_ = points_.size();
  }
  std::vector<Float3> positions() const;

 private:
  double voxel_m_;
  std::vector<ScanPoint> points_;
  size_t thinned_ = 0;
};

/// A voxel's integer coordinates in one word. They wrap after two million voxels, which a local
/// map never spans.
inline uint64_t voxel_key(int64_t x, int64_t y, int64_t z) {
  constexpr uint64_t mask = (1 << 21) - 1;
  return (x & mask) << 42 | (y & mask) << 21 | (z & mask);
}

inline uint64_t voxel_key_of(const Vector3& point, double voxel_m) {
  const Eigen::Array<int64_t, 3, 1> cell = (point / voxel_m).array().floor().cast<int64_t>();
  return voxel_key(cell.x(), cell.y(), cell.z());
}

struct VoxelHash {
  uint64_t operator()(uint64_t key) const {
    key = (key ^ key >> 32) * 0x9E3779B97F4A7C15;
    return key ^ key >> 32;
  }
};

}  // namespace slamlab
