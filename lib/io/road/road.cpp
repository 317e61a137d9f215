#include "io/road/road.h"

#include <algorithm>
#include <complex>

namespace slamlab {

namespace {

double value_of(const std::array<double, 4>& c, double x) {
  return c[0] + x * (c[1] + x * (c[2] + x * c[3]));
}

double slope_of(const std::array<double, 4>& c, double x) {
  return c[1] + x * (2 * c[2] + x * 3 * c[3]);
}

/// From zero to `end`, by three-point Gauss-Legendre panels.
template <typename Function>
auto integrate(const Function& f, double end, int panels) {
  const double width = end / panels, reach = std::sqrt(0.15) * width;
  decltype(f(0)) sum = 0;
  for (int i = 0; i < panels; ++i) {
    const double middle = (i + 0.5) * width;
    sum += (5.0 * (f(middle - reach) + f(middle + reach)) + 8.0 * f(middle)) * (width / 18);
  }
  return sum;
}

/// The last that starts at or before `s_m`, or else the first.
template <typename Piece>
const Piece& piece_at(const std::vector<Piece>& pieces, double s_m) {
  return std::ranges::upper_bound(pieces.begin() + 1, pieces.end(), s_m, {}, &Piece::start_m)[-1];
}

}  // namespace

double Profile::at(double s_m) const {
  if (pieces.empty()) return 0;
  const Piece& piece = piece_at(pieces, s_m);
  return value_of(piece.coefficients, s_m - piece.start_m);
}

PlanPose PlanCurve::at(double along_m) const {
  std::complex<double> offset;
  double turn_rad = 0;
  if (kind == Kind::clothoid) {
    const double sharpness = (curvatures[1] - curvatures[0]) / length_m;
    const auto turn_at = [&](double s) { return s * (curvatures[0] + s * sharpness / 2); };
    const double most_rad = std::abs(along_m) * (std::abs(curvatures[0]) + std::abs(curvatures[1]));
    offset = integrate([&](double s) { return std::polar(1.0, turn_at(s)); }, along_m,
                       1 + static_cast<int>(std::min(4 * most_rad, 1e3)));
    turn_rad = turn_at(along_m);
  } else {
    double p = along_m * p_per_m;
    const auto speed = [&](double x) { return std::hypot(1, slope_of(v, x)); };
    for (int i = 0; kind == Kind::cubic && i < 30; ++i) {
      const double excess_m = integrate(speed, p, 16) - along_m;
      if (std::abs(excess_m) < 1e-9) break;
      p -= excess_m / speed(p);
    }
    offset = {value_of(u, p), value_of(v, p)};
    turn_rad = std::atan2(slope_of(v, p), slope_of(u, p));
  }
  offset *= std::polar(1.0, start.heading_rad);
  return {start.x + offset.real(), start.y + offset.imag(), start.heading_rad + turn_rad};
}

Pose Road::T_world_section(double s_m) const {
  const PlanCurve& curve = piece_at(plan, s_m);
  const PlanPose pose = curve.at(s_m - curve.start_m);
  return T_world_map * make_pose(rotation_from_rpy({superelevation.at(s_m), 0, pose.heading_rad}),
                                 {pose.x, pose.y, elevation.at(s_m)});
}

std::vector<double> Road::edges(const LaneSection& section, double s_m) const {
  std::vector<double> t_m(section.lanes.size() + 1, lane_offset.at(s_m));
  const double centre_m = t_m.front();
  const auto beyond = [&](const Lane& lane, double inner_m, double side) {
    const double width_m = lane.width.pieces.empty()
                               ? std::abs(lane.border.at(s_m)) - side * (inner_m - centre_m)
                               : lane.width.at(s_m);
    return inner_m + side * std::max(0.0, width_m);
  };
  for (size_t i = section.right_count; i < section.lanes.size(); ++i)
    t_m[i + 1] = beyond(section.lanes[i], t_m[i], 1);
  for (size_t i = section.right_count; i > 0; --i)
    t_m[i - 1] = beyond(section.lanes[i - 1], t_m[i], -1);
  return t_m;
}

double Road::largest_gap_m() const {
  double gap_m = 0;
  for (size_t i = 1; i < plan.size(); ++i) {
    const PlanPose end = plan[i - 1].at(plan[i - 1].length_m), start = plan[i].at(0);
    gap_m = std::max(gap_m, std::hypot(end.x - start.x, end.y - start.y));
  }
  return gap_m;
}

}  // namespace slamlab
