#pragma once

#include <vector>
#include "sim/motion/vehicle.h"
#include "sim/scene/ray_caster.h"
#include "sim/scene/scene.h"

namespace slamlab {

/// The floor that is joined to one point, as a grid, and how far each cell is from anything that a
/// vehicle would hit or fall off.
class FloorMap {
 public:
  /// Where nothing is below or above `start`, the floor is a plane through it.
  FloorMap(const Scene& scene, const RayCaster& caster, const Eigen::AlignedBox3d& region,
           const Vector3& start, double vehicle_height_m);

  double cell_m() const { return cell_m_; }
  size_t size() const { return floor_m_.size(); }

  /// The nearest. The cells of the rim are always blocked.
  size_t cell_of(const Vector3& point) const;
  std::array<size_t, 8> neighbours(size_t cell) const;

  /// On the floor.
  Vector3 centre_of(size_t cell) const;
  double clearance_m(size_t cell) const { return clearance_m_[cell]; }

 private:
  void flood(const RayCaster& caster, const Vector3& start);
  void block(const std::array<Vector3, 3>& triangle, const Eigen::AlignedBox3d& space,
             double height_m);
  void measure_clearance();

  Vector3 first_;
  double cell_m_;
  size_t columns_;
  size_t rows_;
  std::vector<double> floor_m_;  ///< NaN where there is none.
  std::vector<float> clearance_m_;
};

}  // namespace slamlab
