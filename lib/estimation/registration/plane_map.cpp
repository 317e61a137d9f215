#include "estimation/registration/plane_map.h"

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
struct Patch : Moments<3> {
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

  void insert(const Observation& observation) {
    const Index index = index_of(observation.point / voxel_m_);
    const auto [slot, is_new] =
        slots_.try_emplace(voxel_key(index.x(), index.y(), index.z()), voxels_.size());
    if (is_new) voxels_.emplace_back();
    Patch& voxel = voxels_[slot->second];
    voxel.add(observation.point);
    voxel.views += (observation.viewpoint - observation.point).normalized();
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
    Level kept(voxel_m_);
    kept.slots_.reserve(slots_.size());
    kept.voxels_.reserve(voxels_.size());
    for (const auto& [key, slot] : slots_) {
      if ((voxels_[slot].mean - centre).norm() > radius_m) continue;
      kept.slots_.emplace(key, kept.voxels_.size());
      kept.voxels_.push_back(voxels_[slot]);
    }
    *this = std::move(kept);
  }

 private:
  using Index = Eigen::Matrix<int64_t, 3, 1>;

  static Index index_of(const Vector3& position) {
    return position.array().floor().cast<int64_t>();
  }

  double voxel_m_;
  tsl::robin_map<uint64_t, uint32_t, VoxelHash> slots_;
  std::vector<Patch> voxels_;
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
  for (Level& level : levels_) {
    for (const Observation& observation : observations) {
      if (level.reaches(observation)) level.insert(observation);
    }
  }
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
  for (Level& level : levels_) level.forget_beyond(centre, radius_m);
}

}  // namespace slamlab
