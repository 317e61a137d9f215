#include "metrics/pose_errors.h"

#include "core/angles.h"

namespace slamlab {

void PoseErrors::add(size_t index, const Pose& error) {
  pair.push_back(index);
  translation_m.push_back(error.translation().norm());
  rotation_deg.push_back(to_degrees(rotation_angle_rad(error.linear())));
}

PoseErrors absolute_errors(const PosePairs& pairs) {
  PoseErrors errors;
  for (size_t i = 0; i < pairs.size(); ++i) {
    const Pose& reference = pairs.reference.poses[i];
    const Pose& estimate = pairs.estimate.poses[i];
    errors.add(i, make_pose(Matrix3(estimate.linear().transpose() * reference.linear()),
                            reference.translation() - estimate.translation()));
  }
  if (!pairs.has_orientations()) errors.rotation_deg.clear();
  return errors;
}

PoseErrors relative_errors(const PosePairs& pairs, const std::vector<Segment>& segments) {
  PoseErrors errors;
  for (const auto [first, last] : segments) {
    const Pose reference = pairs.reference.poses[first].inverse() * pairs.reference.poses[last];
    const Pose estimate = pairs.estimate.poses[first].inverse() * pairs.estimate.poses[last];
    if (pairs.has_orientations()) {
      errors.add(last, reference.inverse() * estimate);
    } else {
      errors.pair.push_back(last);
      errors.translation_m.push_back(
          std::abs(reference.translation().norm() - estimate.translation().norm()));
    }
  }
  return errors;
}

}  // namespace slamlab
