#include "estimation/registration/plane_map.h"

#include <tbb/parallel_for_each.h>
#include <tsl/robin_map.h>

#include <cmath>

#include "core/statistics.h"
#include "geometry/moments.h"
#include "geometry/voxels.h"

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

  /// The time goes into waiting for memory. With the look-ups done first, the waits overlap.
  void insert(std::span<const Observation> observations, std::span<const Vector3> views) {
    constexpr size_t prefetched = 8;
    struct Entry {
      uint64_t key;
      uint32_t observation;
      uint32_t slot;
    };
    std::vector<Entry> entries;
    entries.reserve(observations.size());
    for (uint32_t i = 0; i < observations.size(); ++i) {
      if (!reaches(observations[i])) continue;
      const Index index = index_of(observations[i].point / voxel_m_);
      entries.push_back({voxel_key(index.x(), index.y(), index.z()), i});
    }
    for (Entry& entry : entries) {
      const auto known = slots_.find(entry.key);
      entry.slot = known != slots_.end() ? known->second : add_voxel(entry.key);
    }
    for (size_t i = 0; i < entries.size(); ++i) {
      const Patch& coming = voxels_[entries[std::min(i + prefetched, entries.size() - 1)].slot];
      __builtin_prefetch(&coming);
      __builtin_prefetch(&coming.views);
      Patch& voxel = voxels_[entries[i].slot];
      voxel.add(observations[entries[i].observation].point);
      voxel.views += views[entries[i].observation];
    }
  }

  /// Through the eight voxels nearest to the point, so that no border cuts close by it.
  std::optional<Plane> plane_at(const Observation& observation) const {
    const Index low = index_of(observation.point / voxel_m_ - Vector3::Constant(0.5));
    Patch patch;
    for (int corner = 0; corner < 8; ++corner) {
      const auto slot = slots_.find(
          voxel_key(low.x() + (corner & 1), low.y() + (corner >> 1 & 1), low.z() + (corner >> 2)));
      if (slot == slots_.end()) continue;
      patch.merge(voxels_[slot->second]);
      patch.views += voxels_[slot->second].views;
    }
    std::optional<Plane> plane = patch.plane(0.35 * voxel_m_);
    // The sensor must be well in front: from behind, this would be the far face of a thin wall.
    const Vector3 view = observation.viewpoint - observation.point;
    if (plane && plane->normal.dot(view) < min_cos_incidence * view.norm() + 0.3 * voxel_m_)
      return std::nullopt;
    return plane;
  }

  void forget_beyond(const Vector3& centre, double radius_m) {
    for (uint32_t slot = 0; slot < voxels_.size(); ++slot) {
      if (voxels_[slot].count == 0 || (voxels_[slot].mean - centre).norm() <= radius_m) continue;
      slots_.erase(keys_[slot]);
      voxels_[slot] = {};
      free_slots_.push_back(slot);
    }
  }

 private:
  using Index = Eigen::Matrix<int64_t, 3, 1>;

  uint32_t add_voxel(uint64_t key) {
    if (free_slots_.empty()) {
      free_slots_.push_back(voxels_.size());
      voxels_.emplace_back();
      keys_.emplace_back();
    }
    const uint32_t slot = free_slots_.back();
    free_slots_.pop_back();
    keys_[slot] = key;
    return slots_[key] = slot;
  }

  static Index index_of(const Vector3& position) {
    return position.array().floor().cast<int64_t>();
  }

  double voxel_m_;
  tsl::robin_map<uint64_t, uint32_t, VoxelHash> slots_;
  // By slot.
  std::vector<Patch> voxels_;
  std::vector<uint64_t> keys_;
  std::vector<uint32_t> free_slots_;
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
  std::vector<Vector3> views;
  views.reserve(observations.size());
  for (const auto& [point, viewpoint] : observations)
    views.emplace_back((viewpoint - point).normalized());
  tbb::parallel_for_each(levels_, [&](Level& level) { level.insert(observations, views); });
}

std::optional<Plane> PlaneMap::plane_at(const Observation& observation) const {
  // Where most surfaces are flat, the rough ones are corners, whose planes are biased.
  constexpr double limit_per_roughness = 2;
  const bool is_rough = roughness_m_ > max_thickness_m_;
  return plane_at(observation, is_rough ? limit_per_roughness * *roughness_m_ : 0);
}

std::optional<Plane> PlaneMap::plane_at(const Observation& observation,
                                        double roughness_limit_m) const {
  std::optional<Plane> rough;
  for (const Level& level : levels_) {
    if (!level.reaches(observation)) continue;
    std::optional<Plane> plane = level.plane_at(observation);
    if (!plane) continue;
    if (!plane->is_rough && plane->thickness_m < max_thickness_m_) return plane;
    plane->is_rough = true;
    if (!rough && plane->thickness_m < roughness_limit_m) rough = plane;
  }
  return rough;
}

void PlaneMap::learn_roughness(std::span<const Observation> points) {
  // Corners are too few to reach the upper quartile, and vegetation is not.
  constexpr double gain = 0.2;
  constexpr size_t probes = 250, min_planes = 10;
  std::vector<double> thicknesses_m;
  for (size_t i = 0; i < points.size(); i += points.size() / probes + 1) {
    if (const std::optional<Plane> plane = plane_at(points[i], INFINITY))
      thicknesses_m.push_back(plane->thickness_m);
  }
  if (thicknesses_m.size() < min_planes) return;
  const double quartile_m = quantile(thicknesses_m, 0.75);
  roughness_m_ = std::lerp(roughness_m_.value_or(quartile_m), quartile_m, gain);
}

void PlaneMap::forget_beyond(const Vector3& centre, double radius_m) {
  tbb::parallel_for_each(levels_, [&](Level& level) { level.forget_beyond(centre, radius_m); });
}

}  // namespace slamlab
