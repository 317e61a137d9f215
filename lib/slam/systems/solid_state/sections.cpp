#include "slam/systems/solid_state/sections.h"

#include <algorithm>

#include "core/angles.h"

namespace slamlab {

double curvature_at(std::span<const Vector3> line, size_t middle, size_t reach) {
  Vector3 sum = Vector3::Zero();
  for (const Vector3& neighbour : line.subspan(middle - reach, 2 * reach + 1))
    sum += line[middle] - neighbour;
  return sum.norm() / (2 * reach * line[middle].norm());
}

Sections::Sections(std::span<const Vector3> ring, const SolidStateConfig& config)
    : fov_rad_(to_radians(config.fov_deg)), is_for_corners_(config.sections) {
  constexpr size_t reach = 5;
  std::vector<std::pair<double, size_t>> by_curvature;
  for (size_t i = reach; i + reach < ring.size(); ++i) {
    if (const std::optional<size_t> section = index_of(ring[i])) {
      by_curvature.emplace_back(curvature_at(ring, i, reach), *section);
      is_for_corners_[*section] = true;
    }
  }
  std::ranges::sort(by_curvature);
  size_t planes = 0;
  for (const auto& [curvature, section] : by_curvature) {
    if (planes == config.plane_sections) break;
    planes += is_for_corners_[section] ? 1 : 0;
    is_for_corners_[section] = false;
  }
}

std::optional<size_t> Sections::index_of(const Vector3& point) const {
  const double share = std::atan2(point.y(), point.x()) / fov_rad_ + 0.5;
  return share >= 0 && share < 1 ? std::optional(static_cast<size_t>(share * count()))
                                 : std::nullopt;
}

}  // namespace slamlab
