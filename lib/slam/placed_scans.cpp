#include "slam/placed_scans.h"

#include "core/angles.h"
#include "core/program.h"
#include "geometry/voxels.h"

namespace slamlab {

namespace {

double median_range_m(std::vector<ScanPoint> points) {
  const auto middle = points.begin() + std::ssize(points) / 2;
  std::ranges::nth_element(points, middle, {},
                           [](const ScanPoint& p) { return dot(p.position, p.position); });
  return position_of(*middle).norm();
}

class ScanPlacer {
 public:
  explicit ScanPlacer(const Trajectory& body_path)
      : path_(body_path), origin_(body_path.poses.front().translation()) {}

  void add(const Scan& scan) {
    constexpr double min_range_m = 0.5, max_range_m = 100;
    const std::optional<Pose> T_map_body = pose_at(scan.stamp);
    if (!T_map_body || !is_new_view(*T_map_body)) return;
    const std::vector<ScanPoint> points = crop_by_range(scan.points, min_range_m, max_range_m);
    if (points.empty()) return;
    const double range_m = median_range_m(points);
    if (!placed_) placed_.emplace(map_voxel_at(range_m));
    if (!place(points, scan)) return;
    T_map_last_ = T_map_body;
    spacing_m_ = std::clamp(range_m / 8, 0.15, 2.5);
  }

  Cloud finish() const {
    Cloud cloud;
    if (!placed_) return cloud;
    for (const Float3 p : placed_->positions())
      cloud.push_back({origin_.x() + p.x, origin_.y() + p.y, origin_.z() + p.z});
    return cloud;
  }

 private:
  /// About the first position, so that floats suffice.
  std::optional<Pose> pose_at(Time time) const {
    std::optional<Pose> pose = path_.pose_at(time, std::chrono::seconds(1));
    if (pose) pose->translation() -= origin_;
    return pose;
  }

  bool is_new_view(const Pose& T_map_body) const {
    if (!T_map_last_) return true;
    const Pose step = T_map_last_->inverse() * T_map_body;
    return step.translation().norm() >= spacing_m_ ||
           rotation_angle_rad(step.linear()) >= to_radians(12);
  }

  /// Between knots, a point moves linearly. False when the poses do not span the sweep.
  bool place(const std::vector<ScanPoint>& points, const Scan& scan) {
    constexpr int steps = 8;
    const auto [first, last] = std::ranges::minmax(points, {}, &ScanPoint::time_s);
    const float step_s = std::max(last.time_s - first.time_s, 1e-9F) / steps;
    std::array<FloatTransform, steps + 1> knots{};
    for (int i = 0; i <= steps; ++i) {
      const std::optional<Pose> pose =
          pose_at(scan.stamp + from_seconds(first.time_s + i * step_s));
      if (!pose) return false;
      knots[i] = FloatTransform::from(*pose * scan.T_body_lidar);
    }
    for (const auto& [position, time_s] : points) {
      const float at = (time_s - first.time_s) / step_s;
      const int knot = std::min(static_cast<int>(at), steps - 1);
      const Float3 from = knots[knot].point(position), to = knots[knot + 1].point(position);
      placed_->add(from + (at - knot) * (to - from));
    }
    return true;
  }

  const Trajectory& path_;
  Vector3 origin_;
  std::optional<Pose> T_map_last_;
  double spacing_m_ = 0;
  std::optional<VoxelCloud> placed_;
};

}  // namespace

Cloud place_scans(Recording& recording, const Trajectory& body_path) {
  ScanPlacer placer(body_path);
  recording.for_each_scan([&](const Scan& scan) {
    throw_if_interrupted();
    placer.add(scan);
  });
  return placer.finish();
}

}  // namespace slamlab
