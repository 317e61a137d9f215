#include "motion/facing.h"

#include <algorithm>
#include <optional>

namespace slamlab {
namespace {

/// The attitude with x along `direction` and no roll. A direction near the vertical gives none.
std::optional<Quaternion> facing(const Vector3& direction) {
  const double level = direction.head<2>().norm();
  if (level < 1e-3 || level < 0.05 * std::abs(direction.z())) return std::nullopt;
  return Quaternion(rotation_from_rpy(
      {0, -std::atan2(direction.z(), level), std::atan2(direction.y(), direction.x())}));
}

/// The last decimal place of the coordinates, or zero when it is too fine to matter.
double rounding_step_m(const std::vector<Vector3>& positions) {
  for (const double step_m : {1e-2, 1e-3, 1e-4}) {
    const auto is_on_grid = [&](const Vector3& position) {
      const Eigen::Array3d steps = (position - positions.front()) / step_m;
      return (steps - steps.round()).abs().maxCoeff() < 1e-3;
    };
    if (std::ranges::all_of(positions, is_on_grid)) return step_m;
  }
  return 0;
}

/// The chord from row `i` to the next, widened by up to a second each way to reach `length_m`.
Vector3 wide_chord(const std::vector<double>& times_s, const std::vector<Vector3>& positions,
                   size_t i, double length_m) {
  size_t from = i, to = i + 1;
  while ((positions[to] - positions[from]).norm() < length_m) {
    const bool goes_back = from > 0 && times_s[i] - times_s[from - 1] < 1;
    const bool goes_on = to + 1 < times_s.size() && times_s[to + 1] - times_s[i + 1] < 1;
    if (!goes_back && !goes_on) break;
    if (goes_back) --from;
    if (goes_on) ++to;
  }
  return positions[to] - positions[from];
}

}  // namespace

RotationSpline face_along(const PositionSpline& path, const std::vector<Vector3>& positions) {
  // Attitudes are also taken between sparse rows.
  constexpr double max_step_s = 0.05, max_dense_row_s = 0.25;
  const std::vector<double>& knots_s = path.times_s();
  const double rounding_m = rounding_step_m(positions), clear_chord_m = 30 * rounding_m;
  std::vector<double> times_s;
  std::vector<Quaternion> rotations;
  std::optional<Quaternion> attitude;
  for (size_t i = 0; i + 1 < knots_s.size(); ++i) {
    const double length_s = knots_s[i + 1] - knots_s[i];
    const Vector3 chord = positions[i + 1] - positions[i];
    // The direction of so short a step is mostly rounding.
    const bool is_blurred =
        length_s <= max_dense_row_s && chord.norm() > 0 && chord.norm() < clear_chord_m;
    if (is_blurred) {
      const Vector3 wide = wide_chord(knots_s, positions, i, clear_chord_m);
      if (wide.norm() > 5 * rounding_m && facing(wide.normalized()))
        attitude = facing(wide.normalized());
    }
    const int steps = std::max(1, static_cast<int>(std::lround(length_s / max_step_s)));
    for (int step = 0; step < steps + (i + 2 == knots_s.size() ? 1 : 0); ++step) {
      times_s.push_back(knots_s[i] + length_s * step / steps);
      // The spline rings a little at rest, so the chord has to agree.
      const Vector3 velocity = path.at(times_s.back()).rate;
      if (!is_blurred && facing(chord / length_s) && velocity.dot(chord) > 0 && facing(velocity))
        attitude = facing(velocity);
      if (attitude) rotations.resize(times_s.size(), *attitude);
    }
  }
  rotations.resize(times_s.size(), Quaternion::Identity());
  return {std::move(times_s), std::move(rotations)};
}

}  // namespace slamlab
