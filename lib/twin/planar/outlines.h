#pragma once

#include "twin/planar/planar_drive.h"

namespace slamlab {

/// A few centimetres of a surface, as the scanner's plane cuts it.
struct Outline {
  Vector2 centre;
  Vector2 normal;  ///< Towards the side from which it was seen.
  double half_m;

  Vector2 half() const { return half_m * turned_left(normal); }
};

/// The still surfaces that a 2D drive saw. Any number of threads may search at once.
class Outlines {
 public:
  static constexpr double full_half_m = 0.04;
  /// The most that the nearest() may be away.
  static constexpr double reach_m = 0.15;

  explicit Outlines(std::vector<Outline> pieces);
  /// Each view's returns are merged into surfaces. Those that other rays pass through go again, or
  /// shrink to the share of the rays that they stop.
  static Outlines of(const PlanarDrive& drive);

  const std::vector<Outline>& pieces() const { return pieces_; }
  /// Of those that face a viewer who looks along `direction`; null if none is in reach.
  const Outline* nearest(const Vector2& point, const Vector2& direction) const;
  /// Visits the pieces that the ray crosses up to `length_m`, with their distances.
  void for_each_crossing(const PlanarDrive::Ray& ray, double length_m,
                         const std::function<void(size_t, double)>& visit) const;

  /// As an OBJ file of upright rectangles.
  std::string raised(double bottom_m, double top_m) const;

 private:
  Eigen::Array2i cell_of(const Vector2& point) const;
  std::span<const uint32_t> near(const Eigen::Array2i& cell) const;

  std::vector<Outline> pieces_;
  Eigen::AlignedBox2d bounds_;
  double cell_m_;
  Eigen::Array2i size_;
  std::vector<std::vector<uint32_t>> cells_;  ///< Each has the pieces within reach of it.
};

}  // namespace slamlab
