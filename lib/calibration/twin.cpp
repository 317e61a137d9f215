#include "calibration/twin.h"

#include <fmt/core.h>
#include <algorithm>

#include "core/angles.h"
#include "core/files.h"
#include "core/output_file.h"
#include "formats/ply.h"

namespace slamlab {

namespace {

/// The mean of those near the median. Zero where most turns had no return.
double range_of(std::vector<double> ranges_m, size_t turns) {
  if (2 * ranges_m.size() < turns) return 0;
  std::ranges::sort(ranges_m);
  const double median_m = ranges_m[ranges_m.size() / 2];
  double sum_m = 0, count = 0;
  for (const double range_m : ranges_m) {
    if (std::abs(range_m - median_m) > 0.1) continue;
    sum_m += range_m;
    ++count;
  }
  return sum_m / count;
}

std::vector<double> profile_of(const Turns& turns, size_t laser, size_t columns) {
  std::vector<std::vector<double>> ranges_m(columns);
  for (size_t turn = 0; turn < turns.rings.size(); turn += 2) {
    for (const RingReturn& hit : turns.rings[turn][laser])
      ranges_m[static_cast<size_t>((hit.azimuth_rad / (2 * pi) + 0.5) * columns) % columns]
          .push_back(hit.range_m);
  }
  std::vector<double> profile(columns);
  for (size_t i = 0; i < columns; ++i)
    profile[i] = range_of(ranges_m[i], (turns.rings.size() + 1) / 2);
  return profile;
}

/// A narrow ribbon along each laser's ring. Nothing is known between the rings.
std::string ribbons_as_obj(const Turns& turns) {
  const auto columns = static_cast<size_t>(std::lround(2 * pi / turns.column_rad()));
  const double half_height_rad = to_radians(0.1);
  std::string obj;
  for (size_t laser = 0; laser < turns.elevations_rad.size(); ++laser) {
    const std::vector<double> profile = profile_of(turns, laser, columns);
    for (size_t i = 0; i < columns; ++i) {
      if (profile[i] == 0) continue;
      for (const size_t side : {0, 1}) {
        const double other_m = profile[(i + columns - 1 + 2 * side) % columns];
        const bool is_joined =
            std::abs(other_m - profile[i]) < 0.03 + 0.02 * std::min(other_m, profile[i]);
        const RingReturn border{(i + side) * 2 * pi / columns - pi,
                                is_joined ? (profile[i] + other_m) / 2 : profile[i]};
        for (const double raised_rad : {-half_height_rad, half_height_rad}) {
          const Vector3 p = turns.point_at(laser, border, raised_rad);
          obj += fmt::format("v {:.5f} {:.5f} {:.5f}\n", p.x(), p.y(), p.z());
        }
      }
      obj += "f -4 -3 -1 -2\n";
    }
  }
  return obj;
}

}  // namespace

void write_twin(const std::filesystem::path& folder, const Turns& turns, Json sensor) {
  write_file(folder / "surface.obj", ribbons_as_obj(turns));
  // The recording's beams are taken to leave from one point.
  Json::Array elevations_deg;
  for (const double elevation_rad : turns.elevations_rad)
    elevations_deg.emplace_back(to_degrees(elevation_rad));
  sensor.merge(Json::Object{{"elevation_deg", elevations_deg},
                            {"beam_height_m", 0},
                            {"beam_radius_m", 0},
                            {"beam_lateral_m", 0},
                            {"range_m", Json::Array{0.05, 1000}}});
  Json scene = Json::Object{{"version", 1},
                            {"objects", Json::Array{Json(Json::Object{{"mesh", "surface.obj"}})}}};
  scene.set_path("rig.sensors.top", sensor);
  write_file(folder / "scene.json", scene.dump());
  write_file(folder / "trajectory.csv",
             fmt::format("t,x,y,z,yaw_deg\n0,0,0,0,0\n{:.4f},0,0,0,0\n",
                         (turns.rings.size() / 2.0 + 0.25) / turns.rate_hz));
  for (size_t turn = 1; turn < turns.rings.size(); turn += 2) {
    std::vector<Float3> points;
    for (size_t laser = 0; laser < turns.elevations_rad.size(); ++laser) {
      for (const RingReturn& hit : turns.rings[turn][laser]) {
        const Eigen::Vector3f p = turns.point_at(laser, hit).cast<float>();
        points.push_back({p.x(), p.y(), p.z()});
      }
    }
    write_ply_points(created_folder(folder / "real") / fmt::format("{:03}.ply", turn), points);
  }
}

}  // namespace slamlab
