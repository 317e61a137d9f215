#include "slam/road_vector/line_matcher.h"

#include "slam/registration/voxel_key.h"

namespace slamlab {

namespace {

constexpr double search_m = 1;

uint64_t cell_of(const Vector2& point, int right = 0, int up = 0) {
  return voxel_key(std::llrint(point.x() / search_m) + right,
                   std::llrint(point.y() / search_m) + up, 0);
}

Vector2 normal_of(const Vector2& from, const Vector2& to) {
  return (to - from).unitOrthogonal();
}

struct TargetNode {
  Vector2 position;
  Vector2 normal;
  double length_m;  ///< Of the boundary that it stands for.
};

std::vector<TargetNode> nodes_of(const Polylines2& lines, Matcher matcher) {
  // A pole or a trunk shows another side from each place, which would shorten every step.
  constexpr double min_length_m = 0.7, step_m = 1.5;
  std::vector<TargetNode> nodes;
  for_each_segment(lines, [&](const Vector2& from, const Vector2& to) {
    const double length_m = (to - from).norm();
    if (matcher != Matcher::simplified) return nodes.push_back({to, Vector2::Zero(), length_m});
    if (length_m < min_length_m) return;
    sample_segment(from, to, step_m, [&](const Vector2& point) {
      nodes.push_back({point, normal_of(from, to), length_m / std::ceil(length_m / step_m)});
    });
  });
  return nodes;
}

/// Gauss-Newton's linear system, for a step in the target's frame.
struct PlanarEquations {
  Matrix3 information = Matrix3::Zero();
  Vector3 gradient = Vector3::Zero();

  void add(const TargetNode& node, const Vector2& normal, double distance_m, double closeness) {
    constexpr double sigma_m_rtm = 0.04;
    const Vector3 slope(normal.x(), normal.y(), cross(node.position, normal));
    const double weight = closeness * node.length_m / (sigma_m_rtm * sigma_m_rtm);
    information += weight * slope * slope.transpose();
    gradient += weight * distance_m * slope;
  }
};

PlanarEquations equations_at(const Pose2& pose, const std::vector<TargetNode>& nodes,
                             const SegmentIndex& index, Matcher matcher, double radius_m) {
  const auto closeness = [&](double miss_m) {
    return 1 / std::pow(1 + std::pow(miss_m / radius_m, 2), 2);
  };
  PlanarEquations equations;
  for (const TargetNode& node : nodes) {
    const Vector2 point = pose * node.position;
    const SegmentIndex::Segment* segment = index.nearest(point, pose.linear() * node.normal);
    if (segment == nullptr) continue;
    if (matcher == Matcher::points) {
      const bool is_nearer_from = (point - segment->from).norm() < (point - segment->to).norm();
      const Vector2 offset =
          node.position - pose.inverse() * (is_nearer_from ? segment->from : segment->to);
      for (const int axis : {0, 1})
        equations.add(node, Vector2::Unit(axis), offset[axis], closeness(offset.norm() / 2));
    } else {
      equations.add(node, pose.linear().transpose() * segment->normal,
                    segment->normal.dot(point - segment->from),
                    closeness(distance_to_segment_m(point, segment->from, segment->to)));
    }
  }
  return equations;
}

}  // namespace

SegmentIndex::SegmentIndex(const Polylines2& lines) {
  for_each_segment(lines, [&](const Vector2& from, const Vector2& to) {
    if (from == to) return;
    const auto index = static_cast<uint32_t>(segments_.size());
    segments_.push_back({from, to, normal_of(from, to)});
    sample_segment(from, to, search_m / 4, [&](const Vector2& sample) {
      std::vector<uint32_t>& cell = by_cell_[cell_of(sample)];
      if (cell.empty() || cell.back() != index) cell.push_back(index);
    });
  });
}

const SegmentIndex::Segment* SegmentIndex::nearest(const Vector2& point,
                                                   const Vector2& normal) const {
  constexpr double min_cos = 0.9;
  const Segment* best = nullptr;
  double best_m = search_m;
  for (int i = 0; i < 9; ++i) {
    const auto cell = by_cell_.find(cell_of(point, i % 3 - 1, i / 3 - 1));
    if (cell == by_cell_.end()) continue;
    for (const uint32_t index : cell->second) {
      const Segment& segment = segments_[index];
      if (!normal.isZero() && normal.dot(segment.normal) < min_cos) continue;
      const double distance_m = distance_to_segment_m(point, segment.from, segment.to);
      if (distance_m >= best_m) continue;
      best_m = distance_m;
      best = &segment;
    }
  }
  return best;
}

LineMatch match_lines(const Polylines2& reference, const Polylines2& target, const Pose2& guess,
                      Matcher matcher) {
  constexpr double final_radius_m = 0.1;
  // Only holds what the lines leave open.
  const Vector3 prior(4, 4, 400);
  const SegmentIndex index(reference);
  const std::vector<TargetNode> nodes = nodes_of(target, matcher);
  LineMatch match{guess};
  double radius_m = 0.8;
  for (int iteration = 0; iteration < 40; ++iteration) {
    Pose2& pose = match.T_reference_target;
    const auto [information, gradient] = equations_at(pose, nodes, index, matcher, radius_m);
    const Pose2 moved = guess.inverse() * pose;
    const Vector3 step =
        -(information + Matrix3(prior.asDiagonal())).inverse() *
        (gradient + prior.cwiseProduct(Vector3(moved(0, 2), moved(1, 2), yaw_of(moved))));
    pose = pose * make_pose2(step.head<2>(), step.z());
    match.information = information;
    const double step_m = step.head<2>().norm() + 10 * std::abs(step.z());
    if (radius_m == final_radius_m && step_m < 1e-3) break;
    if (step_m < 0.1 * radius_m) radius_m = std::max(final_radius_m, radius_m / 2);
  }
  return match;
}

}  // namespace slamlab
