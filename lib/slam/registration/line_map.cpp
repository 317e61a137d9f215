#include "slam/registration/line_map.h"

#include <Eigen/Eigenvalues>
#include <algorithm>

namespace slamlab {

namespace {

constexpr double cell_m = 0.6, spot_m = 0.12;

uint64_t cell_key(const Vector3& point) {
  return voxel_key(std::llrint(point.x() / cell_m), std::llrint(point.y() / cell_m),
                   std::llrint(point.z() / cell_m));
}

}  // namespace

void LineMap::insert(const Vector3& point) {
  std::vector<Spot>& spots = cells_[cell_key(point)];
  for (Spot& spot : spots) {
    if ((spot.position - point).norm() > spot_m) continue;
    spot.position += (point - spot.position) / ++spot.count;
    return;
  }
  spots.push_back({point, 1});
}

std::optional<std::array<Plane, 2>> LineMap::line_at(const Vector3& point) const {
  constexpr size_t neighbours = 5;
  constexpr double min_eigenvalue_ratio = 3, max_thickness_m = 0.03;
  std::vector<Vector3> near;
  for (int i = 0; i < 27; ++i) {
    const Eigen::Vector3i step(i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1);
    const auto cell = cells_.find(cell_key(point + cell_m * step.cast<double>()));
    if (cell == cells_.end()) continue;
    for (const Spot& spot : cell->second) near.push_back(spot.position);
  }
  if (near.size() < neighbours) return std::nullopt;
  std::ranges::partial_sort(near, near.begin() + neighbours, {},
                            [&](const Vector3& other) { return (other - point).squaredNorm(); });
  near.resize(neighbours);
  Vector3 centre = Vector3::Zero();
  for (const Vector3& other : near) centre += other / neighbours;
  Matrix3 scatter = Matrix3::Zero();
  for (const Vector3& other : near)
    scatter += (other - centre) * (other - centre).transpose() / neighbours;
  Eigen::SelfAdjointEigenSolver<Matrix3> axes;
  axes.computeDirect(scatter);
  const Vector3 spread = axes.eigenvalues().cwiseMax(0);
  const double thickness_m = std::sqrt(spread[1]);
  if (spread[2] < min_eigenvalue_ratio * spread[1] || thickness_m > max_thickness_m)
    return std::nullopt;
  return std::array{Plane{centre, axes.eigenvectors().col(0), thickness_m},
                    Plane{centre, axes.eigenvectors().col(1), thickness_m}};
}

void LineMap::forget_beyond(const Vector3& centre, double radius_m) {
  std::erase_if(cells_, [&](const auto& cell) {
    return (cell.second.front().position - centre).norm() > radius_m;
  });
}

}  // namespace slamlab
