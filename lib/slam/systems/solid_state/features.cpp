#include "slam/systems/solid_state/features.h"

#include "core/angles.h"

namespace slamlab {

namespace {

constexpr size_t plane_reach = 3, arm_points = 5;
constexpr size_t min_points_in_section = 6;
constexpr size_t max_per_section = 1000, max_corners_per_line = 4;

/// One side of a corner.
struct Arm {
  Vector3 centre;
  Vector3 direction;
};

/// From `middle`, towards `side`, which is 1 or -1. Empty when it is short or bent.
std::optional<Arm> arm_of(std::span<const Vector3> line, ptrdiff_t middle, ptrdiff_t side,
                          const SolidStateConfig& config) {
  const auto at = [&](ptrdiff_t step) { return line[middle + side * step]; };
  const ptrdiff_t room = side > 0 ? std::ssize(line) - 1 - middle : middle;
  // Across the beam, since range noise would lengthen it.
  const Vector3 beam = at(0).normalized();
  ptrdiff_t count = arm_points;
  while (count <= room && beam.cross(at(count)).norm() < config.arm_m) count += 1 + count / 8;
  if (count > room) return std::nullopt;
  Arm arm{Vector3::Zero(), Vector3::Zero()};
  for (ptrdiff_t step = 0; step <= count; ++step) {
    arm.centre += at(step) / (count + 1);
    arm.direction += (step - count / 2.0) * at(step);
  }
  arm.direction.normalize();
  if ((arm.centre - at(0)).norm() > config.max_curvature * at(0).norm()) return std::nullopt;
  return arm;
}

/// Where the two arms meet, if they do so at the angle of a corner.
std::optional<Vector3> corner_at(std::span<const Vector3> line, ptrdiff_t middle,
                                 const SolidStateConfig& config) {
  const std::optional<Arm> a = arm_of(line, middle, -1, config),
                           b = a ? arm_of(line, middle, 1, config) : a;
  if (!b) return std::nullopt;
  const double cos = a->direction.dot(b->direction);
  if (cos >= std::cos(to_radians(config.min_corner_deg)) ||
      cos <= std::cos(to_radians(config.max_corner_deg)))
    return std::nullopt;
  const double along_m =
      (b->centre - a->centre).dot(a->direction - cos * b->direction) / (1 - cos * cos);
  return a->centre + along_m * a->direction;
}

class Selector {
 public:
  Selector(std::span<const ScanPoint> points, const KnotPath& motion,
           const std::optional<Sections>& sections, const SolidStateConfig& config)
      : points_(points),
        motion_(motion),
        sections_(sections),
        config_(config),
        taken_(sections ? sections->count() : 1) {
    for (const Observation& seen : motion.deskew(points)) deskewed_.push_back(seen.point);
  }

  Features select() {
    for (const ScanLine& line : split_into_lines(points_, to_radians(config_.used_fov_deg / 2))) {
      corners_on_line_ = 0;
      const size_t hidden = line.ends_occluded ? arm_points : 0;
      for (size_t first = line.first + (line.starts_occluded ? arm_points : 0), end = first;
           first + hidden < line.end; first = end) {
        const std::optional<size_t> section = section_of(first);
        while (end + hidden < line.end && section_of(end) == section) ++end;
        if (section && end - first >= min_points_in_section)
          select_from(line, first, end, *section);
      }
    }
    return std::move(features_);
  }

 private:
  std::optional<size_t> section_of(size_t point) const {
    return sections_ ? sections_->index_of(deskewed_[point]) : 0;
  }

  /// From the part of a line that is in one section, without its edges.
  void select_from(const ScanLine& line, size_t first, size_t end, size_t section) {
    const std::span<const Vector3> positions(&deskewed_[line.first], line.end - line.first);
    const bool wants_corners = !sections_ || sections_->is_for_corners(section),
               wants_planes = !sections_ || !wants_corners;
    std::vector<std::pair<size_t, Vector3>> bend;
    for (size_t i = first + plane_reach; i + plane_reach < end; ++i) {
      if (sections_ && taken_[section] >= max_per_section) return;
      const std::optional<Vector3> corner =
          wants_corners ? corner_at(positions, static_cast<ptrdiff_t>(i - line.first), config_)
                        : std::nullopt;
      if (corner) bend.emplace_back(i, *corner);
      if (!corner || i + plane_reach + 1 == end) add_corner(std::exchange(bend, {}), section);
      if (!corner && wants_planes &&
          curvature_at(deskewed_, i, plane_reach) < config_.max_curvature) {
        features_.planes.push_back(points_[i]);
        ++taken_[section];
      }
    }
  }

  /// Several points in a row pass the test at one corner.
  void add_corner(const std::vector<std::pair<size_t, Vector3>>& bend, size_t section) {
    if (bend.empty() || (!sections_ && ++corners_on_line_ > max_corners_per_line)) return;
    const auto& [point, position] = bend[bend.size() / 2];
    const double time_s = points_[point].time_s;
    features_.corners.push_back(
        scan_point_at(motion_.pose_at(time_s).inverse() * position, time_s));
    ++taken_[section];
  }

  std::span<const ScanPoint> points_;
  const KnotPath& motion_;
  const std::optional<Sections>& sections_;
  const SolidStateConfig& config_;
  std::vector<Vector3> deskewed_;
  std::vector<size_t> taken_;
  size_t corners_on_line_ = 0;
  Features features_;
};

}  // namespace

Features select_features(std::span<const ScanPoint> points, const KnotPath& motion,
                         const std::optional<Sections>& sections, const SolidStateConfig& config) {
  return Selector(points, motion, sections, config).select();
}

std::vector<ScanLine> split_into_lines(std::span<const ScanPoint> points, double max_angle_rad) {
  constexpr double max_gap_rad = 0.01, jump_m = 0.15, jump_share = 0.05;
  // A turn counts once it is larger than the beam's jitter.
  constexpr double turn_rad = 0.002;
  std::vector<ScanLine> lines;
  Vector3 previous = Vector3::Zero();
  double extreme_rad = 0, outwards = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    const Vector3 point = position_of(points[i]);
    const double angle_rad = std::atan2(point.tail<2>().norm(), point.x());
    if (angle_rad > max_angle_rad) continue;
    const bool follows = !lines.empty() && lines.back().end == i &&
                         (point.normalized() - previous.normalized()).norm() < max_gap_rad;
    const double deeper_m = point.norm() - previous.norm();
    const bool jumps = follows && std::abs(deeper_m) > jump_m + jump_share * point.norm();
    const double gain_rad = angle_rad - extreme_rad;
    const bool turns = follows && outwards * gain_rad < -turn_rad;
    if (!follows || outwards * gain_rad > 0 || std::abs(gain_rad) > turn_rad) {
      outwards = follows ? std::copysign(1.0, gain_rad) : 0;
      extreme_rad = angle_rad;
    }
    if (jumps && deeper_m < 0) lines.back().ends_occluded = true;
    if (!follows || jumps || turns) lines.push_back({i, i, jumps && deeper_m > 0});
    lines.back().end = i + 1;
    previous = point;
  }
  return lines;
}

}  // namespace slamlab
