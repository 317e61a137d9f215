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
  /// Where nothing is below or above `start`, the floor is a plane through it. The vehicle drives
  /// over what is lower than `underside_m`, unless that is a step in the floor.
  FloorMap(const Scene& scene, const RayCaster& caster, const Eigen::AlignedBox3d& region,
           const Vector3& start, double vehicle_height_m, double underside_m = 0.15);

  double cell_m() const { return cell_m_; }
  size_t columns() const { return columns_; }
  size_t size() const { return floor_m_.size(); }

  /// The nearest. The cells of the rim are always blocked.
  size_t cell_of(const Vector3& point) const;
  std::array<size_t, 8> neighbours(size_t cell) const;

  /// On the floor.
  Vector3 centre_of(size_t cell) const;
  double clearance_m(size_t cell) const { return clearance_m_[cell]; }

  bool is_rim(size_t cell) const {
    return cell < columns_ || cell + columns_ >= size() || (cell + 1) % columns_ < 2;
  }
  /// Whether nothing that the vehicle would hit stands between two cells.
  bool is_in_sight(size_t from, size_t to) const;
  /// Blocks all floor that is further than this from any thing, if there is one.
  void close_beyond(double reach_m);
  /// The nearest obstacle, in words.
  std::string obstacle_near(size_t cell) const;

 private:
  static constexpr uint32_t no_floor = UINT32_MAX, unmapped = UINT32_MAX - 1;

  void flood(const RayCaster& caster, const Vector3& start);
  void block(const Corners& triangle, uint32_t surface, const Eigen::AlignedBox3d& space);
  void measure_clearance();
  /// Measures from the cells whose clearance is zero, to those where it is infinite.
  void spread_distances();

  const Scene* scene_;
  double height_m_;
  double underside_m_;
  Vector3 first_;
  double cell_m_;
  size_t columns_;
  size_t rows_;
  std::vector<double> floor_m_;  ///< NaN where there is none.
  std::vector<float> clearance_m_;
  std::vector<uint32_t> blockers_;  ///< Of a blocked cell: a surface, or one of the two constants.
  std::vector<uint32_t> nearest_;   ///< The nearest blocked cell.
};

}  // namespace slamlab
