#include "core/angles.h"
#include "slam/systems/gnss_ins/lidar_velocity.h"
#include "support/support.h"

namespace slamlab {

namespace {

/// A VLP-16 at 2 m, in a yard of 40 by 24 m that rises along x, with a pole at (6, 3).
std::vector<ScanPoint> scan_from(const Vector3& place) {
  Draws draws(static_cast<unsigned>(1 + 100 * place.norm()));
  std::vector<ScanPoint> points;
  const Vector3 eye = place + Vector3(0, 0, 2), up = Vector3(-0.03, 0, 1).normalized();
  for (int column = 0; column < 1800; ++column) {
    for (int ring = -15; ring <= 15; ring += 2) {
      const Vector3 ray =
          rotation_from_rpy({0, to_radians(ring), to_radians(0.2 * column + 0.1)}).col(0);
      double range_m = std::min((std::copysign(20, ray.x()) - eye.x()) / ray.x(),
                                (std::copysign(12, ray.y()) - eye.y()) / ray.y());
      if (up.dot(ray) < 0) range_m = std::min(range_m, -up.dot(eye) / up.dot(ray));
      const Eigen::Vector2d to_pole = Eigen::Vector2d(6, 3) - eye.head<2>(),
                            flat = ray.head<2>().normalized();
      if (flat.dot(to_pole) > 0 && (to_pole - flat.dot(to_pole) * flat).norm() < 0.1)
        range_m = to_pole.norm() / ray.head<2>().norm();
      points.push_back(scan_point_at((range_m + draws.between(-0.02, 0.02)) * ray));
    }
  }
  return points;
}

LandmarkScan landmarks_from(const Vector3& place) {
  const Pose mount(Eigen::Translation3d(0, 0, 2));
  return find_landmarks(scan_from(place), KnotPath({{0, mount}, {1, mount}}), mount.translation(),
                        {});
}

TEST(Landmarks, AreTheWallsAndThePoleAndNotTheGround) {
  const LandmarkScan scan = landmarks_from(Vector3::Zero());
  size_t wrong = 0, poles = 0, on_walls = 0, askew = 0;
  for (size_t i = 0; i < scan.points.size(); ++i)
    wrong += scan.is_ground[i] != (scan.points[i].z() - 0.03 * scan.points[i].x() < 0.01) ? 1 : 0;
  EXPECT_LT(wrong, 0.03 * scan.points.size());
  Vector3 faces = Vector3::Zero();
  for (const Landmark& landmark : scan.landmarks) {
    if (landmark.kind == Landmark::Kind::surface) {
      (landmark.axis.head<2>().lpNorm<Eigen::Infinity>() > 0.98 ? on_walls : askew) +=
          landmark.points.size();
      faces += landmark.axis.cwiseAbs();
    } else {
      poles +=
          (scan.points[landmark.points[0]].head<2>() - Eigen::Vector2d(6, 3)).norm() < 0.2 ? 1 : 0;
    }
  }
  // A sliver may straddle a corner.
  EXPECT_GT(on_walls, 100 * askew);
  EXPECT_GE(faces.head<2>().minCoeff(), 1.9);
  EXPECT_EQ(poles, 1);
}

TEST(AdaptiveCovariance, AWallFixesOneAxisAndAPoleTwo) {
  const Landmark wall{Landmark::Kind::surface, Vector3::UnitY(), {}},
      pole{Landmark::Kind::edge, Vector3::UnitZ(), {}};
  const auto sigma_m = [](const std::vector<const Landmark*>& all) {
    return Vector3(adaptive_covariance(all, {}).diagonal().cwiseSqrt());
  };
  EXPECT_TRUE(sigma_m({&wall}).isApprox(Vector3(3.5, 0.04, 3.5)));
  EXPECT_TRUE(sigma_m({&pole, &pole, &pole, &pole}).isApprox(Vector3(0.02, 0.02, 1.75)));
}

TEST(TrimmedIcp, RecoversAShiftFromAPoorGuessAndKnowsAHopelessOne) {
  const Vector3 shift(0.9, -0.2, 0);
  const PlaneMap earlier = planes_of(landmarks_from(Vector3::Zero()));
  const LandmarkScan later = landmarks_from(shift);
  const Displacement found =
      register_scans(earlier, later, Pose(Eigen::Translation3d(0.7, 0, 0)), 0.3, {});
  EXPECT_TRUE(found.is_valid);
  EXPECT_LT((found.shift_m - shift).norm(), 0.005);
  EXPECT_FALSE(
      register_scans(earlier, later, Pose(Eigen::Translation3d(5, 5, 0)), 0.1, {}).is_valid);
}

}  // namespace

}  // namespace slamlab
