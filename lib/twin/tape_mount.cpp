#include "twin/tape_mount.h"

#include <map>
#include "core/error.h"
#include "core/statistics.h"
#include "geometry/moments.h"

namespace slamlab {

namespace {

/// In the scanner's frame, by the recorded mounts.
struct Return {
  Vector3 point;
  double intensity;
};

struct Strip {
  Vector3 centre;
  Vector3 along;
  double length_m;
};

Moments<3> moments_of(std::span<const Vector3> points) {
  Moments<3> moments;
  for (const Vector3& point : points) moments.add(point);
  return moments;
}

double bearing_of(const Vector3& point) {
  return std::atan2(point.y(), point.x());
}

/// The mean of each beam over all scans, which takes out most of the noise.
std::vector<Return> mean_beams(std::span<const Return> returns) {
  constexpr double finest_rad = 1e-4;
  std::map<long, std::vector<Return>> beams;
  for (const Return& each : returns)
    beams[std::lround(bearing_of(each.point) / finest_rad + 0.25)].push_back(each);
  std::vector<Return> means;
  for (const auto& [bearing, beam] : beams) {
    Return& mean = means.emplace_back(Return{Vector3::Zero(), 0});
    for (const Return& each : beam)
      mean = {mean.point + each.point / beam.size(), mean.intensity + each.intensity / beam.size()};
  }
  return means;
}

/// Those nearer in intensity to the brightest than to the darkest tenth.
std::vector<Vector3> bright_ones(std::span<const Return> returns, const char* sensor) {
  constexpr double least_contrast = 1.25;
  constexpr size_t least_count = 10;
  std::vector<double> intensities(returns.size());
  std::ranges::transform(returns, intensities.begin(), &Return::intensity);
  std::vector<Vector3> bright;
  if (returns.size() > least_count) {
    const double wall = quantile(intensities, 0.1), tape = quantile(intensities, 0.998);
    for (const Return& each : returns) {
      if (tape > least_contrast * wall && each.intensity > (wall + tape) / 2)
        bright.push_back(each.point);
    }
  }
  if (bright.size() < least_count)
    throw InputError("the {} sees no reflective tape in the scanner's plane", sensor);
  return bright;
}

/// Noise lies along the rays, so each point is moved along its own onto the wall.
void put_on_plane(std::vector<Vector3>& points, const Vector3& origin, const Vector3& centre,
                  const Vector3& normal) {
  for (Vector3& point : points)
    point = origin + (point - origin) * normal.dot(centre - origin) / normal.dot(point - origin);
}

Strip strip_through(std::vector<Vector3> points, const char* sensor) {
  constexpr double widest_m = 0.03, stray_share = 0.001;
  const Moments<3> moments = moments_of(points);
  const auto [sigma_m, axes] = moments.fit();
  if (sigma_m[1] > widest_m)
    throw InputError("the {} sees more than one thin bright strip; cover the others", sensor);
  std::vector<double> places_m(points.size());
  std::ranges::transform(points, places_m.begin(), [&, along = axes.col(2)](const Vector3& p) {
    return along.dot(p - moments.mean);
  });
  const double first_m = quantile(places_m, stray_share),
               last_m = quantile(places_m, 1 - stray_share);
  return {moments.mean + axes.col(2) * (first_m + last_m) / 2, axes.col(2), last_m - first_m};
}

/// x leads into the wall, and y along the strip.
Pose frame_of(const Strip& strip, Vector3 normal) {
  if (normal.dot(strip.centre) < 0) normal = -normal;
  const Vector3 along = normal.cross(strip.along).z() < 0 ? Vector3(-strip.along) : strip.along;
  Matrix3 axes;
  axes << normal, along, normal.cross(along);
  return make_pose(axes, strip.centre);
}

struct Wall {
  Vector3 centre;
  Vector3 normal = Vector3::Zero();
};

// Noise of σ along the rays u adds σ² mean(u u') to the points' covariance, which would tilt the
// plane. Across the wall, it is all of the spread.
Wall wall_around(std::span<const Return> returns, const Vector3& origin, const Vector3& tape) {
  constexpr double reach_m = 0.5;
  Wall wall{tape};
  for (int round = 0; round < 4; ++round) {
    constexpr double thickness_m = 0.1;
    Moments<3> moments;
    Matrix3 rays = Matrix3::Zero();
    for (const Return& each : returns) {
      const Vector3 ray = (each.point - origin).normalized();
      const double off_m = wall.normal.dot(each.point - wall.centre);
      const Vector3 offset =
          each.point - tape - (round == 0 ? 0 : off_m / wall.normal.dot(ray)) * ray;
      // The floor is seldom far below.
      if (!(offset.norm() < reach_m && offset.z() > -reach_m / 2 && std::abs(off_m) < thickness_m))
        continue;
      moments.add(each.point);
      rays += ray * ray.transpose();
    }
    const Vector3& n = wall.normal;
    const double noise_m2 = round == 0 ? 0 : n.dot(moments.scatter * n) / n.dot(rays * n);
    wall = {moments.mean,
            PrincipalAxes<3>((moments.scatter - noise_m2 * rays) / moments.count).axes.col(0)};
  }
  return wall;
}

}  // namespace

TapeMount find_mount_by_tape(Recording& recording) {
  constexpr size_t most_returns = 2'000'000;
  constexpr double band_m = 0.6, farthest_m = 6, margin_m = 0.7, most_mismatch_m = 0.04;
  std::array<std::vector<Return>, 2> returns;  // The 3D LiDAR's, and the scanner's.
  std::array<Pose, 2> mounts;
  recording.for_each_scan([&](const Scan& scan) {
    const size_t which = scan.is_planar ? 1 : 0;
    mounts[which] = scan.T_body_lidar;
    for (size_t i = 0; i < scan.intensities.size() && returns[which].size() < most_returns; ++i)
      returns[which].push_back({position_of(scan.points[i]), scan.intensities[i]});
  });
  auto& [cloud, beams] = returns;
  if (cloud.empty() || beams.empty())
    throw InputError("expected clouds and 2D scans, both with intensities");
  const Pose T_scanner_lidar = mounts[1].inverse() * mounts[0];
  for (Return& each : cloud) each.point = T_scanner_lidar * each.point;
  std::erase_if(cloud, [](const Return& r) {
    return !(std::abs(r.point.z()) < band_m && r.point.norm() < farthest_m);
  });

  std::vector<Vector3> tape = bright_ones(cloud, "3D LiDAR");
  const auto [centre, normal] =
      wall_around(cloud, T_scanner_lidar.translation(), moments_of(tape).mean);
  put_on_plane(tape, T_scanner_lidar.translation(), centre, normal);
  const Strip in_cloud = strip_through(tape, "3D LiDAR");

  beams = mean_beams(beams);
  std::erase_if(beams, [&](const Return& r) {
    return (r.point - in_cloud.centre).norm() > in_cloud.length_m / 2 + margin_m;
  });
  const Strip in_scan = strip_through(bright_ones(beams, "2D scanner"), "2D scanner");
  if (!(std::abs(in_cloud.length_m - in_scan.length_m) < most_mismatch_m))
    throw InputError(
        "the tape is {:.2f} m long to the 3D LiDAR, and {:.2f} m to the scanner; both have to see "
        "all of it, at rest",
        in_cloud.length_m, in_scan.length_m);
  const Pose correction = frame_of(in_scan, in_scan.along.cross(Vector3::UnitZ()).normalized()) *
                          frame_of(in_cloud, normal).inverse();
  return {mounts[0], mounts[1] * correction * T_scanner_lidar, in_cloud.length_m};
}

}  // namespace slamlab
