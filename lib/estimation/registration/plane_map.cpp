#include "estimation/registration/plane_map.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_for_each.h>

#include <cmath>

#include "core/statistics.h"
#include "estimation/registration/sparse_voxels.h"
#include "geometry/moments.h"

namespace slamlab {
namespace {

constexpr int level_count = 5;
/// A ring that bends round a corner spans a false plane, and the sensor lies in it.
constexpr double min_cos_incidence = 0.04;
/// The least ratio of width to thickness, of a flat plane and of a rough one.
constexpr double flat_aspect = 3, rough_aspect = 1.5;

/// Some points, and the side from which they were seen.
struct alignas(64) Patch : Moments<3> {
  Vector3 views = Vector3::Zero();  ///< The sum of the directions towards the sensor.

  /// Empty unless the points are thinner than they are wide. One ring of a LiDAR is a line,
  /// which its range noise would otherwise turn into a plane. The normal faces the sensor.
  std::optional<Plane> plane(double min_width_m) const {
    if (count < 6) return std::nullopt;
    const auto [spread_m, axes] = fit();
    if (spread_m[1] < min_width_m || spread_m[1] < rough_aspect * spread_m[0]) return std::nullopt;
    const Vector3 normal = axes.col(0);
    const double facing = normal.dot(views) / count;
    if (std::abs(facing) < min_cos_incidence) return std::nullopt;
    return Plane{mean, facing > 0 ? normal : Vector3(-normal), spread_m[0],
                 spread_m[1] < flat_aspect * spread_m[0]};
  }
};

}  // namespace

class PlaneMap::Level {
 public:
  explicit Level(double voxel_m) : voxel_m_(voxel_m) {}

  /// Beyond this range a LiDAR's points are too far apart to fill these voxels.
  bool reaches(const Observation& observation) const {
    return (observation.point - observation.viewpoint).squaredNorm() < std::pow(150 * voxel_m_, 2);
  }

  void insert(std::span<const Observation> observations, std::span<const Vector3> views) {
    constexpr size_t batch = 512;
    std::vector<size_t> reached;
    std::vector<VoxelIndex> indices;
    for (size_t i = 0; i < observations.size(); reached.clear(), indices.clear()) {
      for (; i < observations.size() && reached.size() < batch; ++i) {
        if (!reaches(observations[i])) continue;
        reached.push_back(i);
        indices.push_back(floored(observations[i].point / voxel_m_));
      }
      voxels_.update(indices, [&](size_t k, Patch& voxel) {
        voxel.add(observations[reached[k]].point);
        voxel.views += views[reached[k]];
      });
    }
  }

  /// Calls `take(i, plane)` for those of the `asked` observations that have one. It goes through
  /// the eight voxels nearest to the point, so that no border cuts close by it.
  template <typename Take>
  void find_planes(std::span<const Observation> observations, std::span<const size_t> asked,
                   const Take& take) const {
    std::vector<VoxelIndex> lows(asked.size());
    for (size_t k = 0; k < asked.size(); ++k)
      lows[k] = floored(observations[asked[k]].point / voxel_m_ - Vector3::Constant(0.5));
    voxels_.for_each_cube(lows, [&](size_t k, std::span<const Patch* const> voxels) {
      Patch patch;
      for (const Patch* voxel : voxels) {
        patch.merge(*voxel);
        patch.views += voxel->views;
      }
      const std::optional<Plane> plane = patch.plane(0.35 * voxel_m_);
      // The sensor must be well in front: from behind, this would be the far face of a thin wall.
      const Vector3 view = observations[asked[k]].viewpoint - observations[asked[k]].point;
      if (plane && plane->normal.dot(view) >= min_cos_incidence * view.norm() + 0.3 * voxel_m_)
        take(asked[k], *plane);
    });
  }

  void forget_beyond(const Vector3& centre, double radius_m) {
    voxels_.erase_if([&](const Patch& voxel) { return (voxel.mean - centre).norm() > radius_m; });
  }

 private:
  double voxel_m_;
  SparseVoxels<Patch> voxels_;
};

PlaneMap::PlaneMap(double finest_voxel_m, double max_thickness_m)
    : max_thickness_m_(max_thickness_m) {
  for (int level = 0; level < level_count; ++level)
    levels_.emplace_back(finest_voxel_m * (1 << level));
}

PlaneMap::PlaneMap(PlaneMap&&) noexcept = default;
PlaneMap& PlaneMap::operator=(PlaneMap&&) noexcept = default;
PlaneMap::~PlaneMap() = default;

void PlaneMap::insert(std::span<const Observation> observations) {
  std::vector<Vector3> views(observations.size());
  tbb::parallel_for(size_t{0}, views.size(), [&](size_t i) {
    views[i] = (observations[i].viewpoint - observations[i].point).normalized();
  });
  tbb::parallel_for_each(levels_, [&](Level& level) { level.insert(observations, views); });
}

Planes PlaneMap::planes_at(std::span<const Observation> observations) const {
  // Where most surfaces are flat, the rough ones are corners, whose planes are biased.
  constexpr double limit_per_roughness = 2;
  const bool is_rough = roughness_m_ > max_thickness_m_;
  return planes_at(observations, is_rough ? limit_per_roughness * *roughness_m_ : 0);
}

Planes PlaneMap::planes_at(std::span<const Observation> observations,
                           double roughness_limit_m) const {
  constexpr size_t points_per_task = 128;
  Planes planes(observations.size());
  const auto take = [&](size_t i, Plane plane) {
    plane.is_rough |= plane.thickness_m >= max_thickness_m_;
    if (!plane.is_rough || (!planes[i] && plane.thickness_m < roughness_limit_m)) planes[i] = plane;
  };
  tbb::parallel_for(tbb::blocked_range<size_t>(0, planes.size(), points_per_task),
                    [&](const auto& range) {
                      std::vector<size_t> asked;
                      for (const Level& level : levels_) {
                        asked.clear();
                        for (size_t i = range.begin(); i < range.end(); ++i) {
                          if ((!planes[i] || planes[i]->is_rough) && level.reaches(observations[i]))
                            asked.push_back(i);
                        }
                        level.find_planes(observations, asked, take);
                      }
                    });
  return planes;
}

void PlaneMap::learn_roughness(std::span<const Observation> points) {
  // Corners are too few to reach the upper quartile, and vegetation is not.
  constexpr double gain = 0.2;
  constexpr size_t probes = 250, min_planes = 10;
  std::vector<Observation> probed;
  for (size_t i = 0; i < points.size(); i += points.size() / probes + 1)
    probed.push_back(points[i]);
  std::vector<double> thicknesses_m;
  for (const std::optional<Plane>& plane : planes_at(probed, INFINITY)) {
    if (plane) thicknesses_m.push_back(plane->thickness_m);
  }
  if (thicknesses_m.size() < min_planes) return;
  const double quartile_m = quantile(thicknesses_m, 0.75);
  roughness_m_ = std::lerp(roughness_m_.value_or(quartile_m), quartile_m, gain);
}

void PlaneMap::forget_beyond(const Vector3& centre, double radius_m) {
  tbb::parallel_for_each(levels_, [&](Level& level) { level.forget_beyond(centre, radius_m); });
}

}  // namespace slamlab
