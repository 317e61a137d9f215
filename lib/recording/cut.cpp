#include "recording/cut.h"

#include <numeric>

#include "core/angles.h"
#include "core/error.h"
#include "recording/rings.h"

namespace slamlab {

namespace {

using Indices = std::vector<uint32_t>;

Scan with_points(const Scan& scan, const Indices& kept) {
  Scan part = scan;
  const auto select = [&](auto& values) {
    if (values.size() != scan.points.size()) return;
    for (size_t i = 0; i < kept.size(); ++i) values[i] = values[kept[i]];
    values.resize(kept.size());
  };
  select(part.points);
  select(part.intensities);
  select(part.rings);
  return part;
}

Scan with_points_where(const Scan& scan, const auto& is_kept) {
  Indices kept;
  for (uint32_t i = 0; i < scan.points.size(); ++i) {
    if (is_kept(scan.points[i])) kept.push_back(i);
  }
  return with_points(scan, kept);
}

/// What is left is again an even fan, as a scanner with those beams would report it.
Scan with_fewer_beams(const Scan& scan, size_t every, double half_fov_rad) {
  const ScanFan& fan = scan.fan;
  const auto is_kept = [&](size_t beam) {
    const double angle_rad =
        std::remainder(fan.first_angle_rad + beam * fan.angle_step_rad, 2 * pi);
    return beam < fan.beams && beam % every == 0 && std::abs(angle_rad) <= half_fov_rad;
  };
  size_t first = 0, end = fan.beams;
  while (first < end && !is_kept(first)) ++first;
  while (first < end && !is_kept(end - 1)) --end;
  Scan part =
      with_points_where(scan, [&](const ScanPoint& point) { return is_kept(beam_of(point, fan)); });
  const double delay_s = first * fan.time_step_s;
  part.stamp += from_seconds(delay_s);
  for (ScanPoint& point : part.points) point.time_s -= static_cast<float>(delay_s);
  part.fan = {fan.first_angle_rad + first * fan.angle_step_rad,
              every * fan.angle_step_rad,
              every * fan.time_step_s,
              (end - first + every - 1) / every,
              fan.min_range_m,
              fan.max_range_m};
  return part;
}

/// Stated rings keep their order. Others are numbered from the lowest, as drivers do.
Scan with_fewer_rings(Scan scan, size_t every_ring, size_t every_beam) {
  std::vector<Indices> rings;
  for (uint32_t i = 0; i < scan.rings.size(); ++i) {
    rings.resize(std::max<size_t>(rings.size(), scan.rings[i] + 1));
    rings[scan.rings[i]].push_back(i);
  }
  if (rings.empty()) {
    rings = split_into_rings(scan);
    std::ranges::sort(rings, {}, [&](const Indices& ring) {
      return elevation_of(scan.points[ring[ring.size() / 2]]);
    });
  }
  if (rings.empty()) {
    constexpr size_t enough_to_tell = 1000;
    if (every_ring > 1 && scan.points.size() > enough_to_tell)
      throw InputError("cut.every_ring: the LiDAR's points lie on no rings; use cut.every_beam");
    Indices& all = rings.emplace_back(scan.points.size());
    std::iota(all.begin(), all.end(), 0);
  }
  Indices kept;
  for (size_t ring = 0; ring < rings.size(); ring += every_ring) {
    for (size_t i = 0; i < rings[ring].size(); i += every_beam) kept.push_back(rings[ring][i]);
  }
  std::ranges::sort(kept);
  for (uint16_t& ring : scan.rings) ring /= static_cast<uint16_t>(every_ring);
  return with_points(scan, kept);
}

}  // namespace

size_t beam_of(const ScanPoint& point, const ScanFan& fan) {
  if (fan.angle_step_rad == 0) return 0;
  const double beams_per_turn = 2 * pi / std::abs(fan.angle_step_rad);
  const double steps = (azimuth_of(point) - fan.first_angle_rad) / fan.angle_step_rad + 0.5;
  return static_cast<size_t>(steps - beams_per_turn * std::floor(steps / beams_per_turn));
}

Json Cut::to_json() const {
  Json::Object keys;
  if (max_range_m) keys.emplace_back("max_range_m", *max_range_m);
  if (fov_deg < 360) keys.emplace_back("fov_deg", fov_deg);
  for (const auto& [key, every] : {std::pair{"every_ring", every_ring},
                                   {"every_beam", every_beam},
                                   {"every_scan", every_scan}}) {
    if (every > 1) keys.emplace_back(key, every);
  }
  if (!without.empty()) keys.emplace_back("without", Json::array_of(without));
  return keys;
}

Manifest Cut::applied_to(Manifest manifest) const {
  std::erase_if(manifest.sensors, [&](const Manifest::Sensor& sensor) {
    return std::ranges::count(without, sensor.type) > 0;
  });
  return manifest;
}

Scan Cut::applied_to(const Scan& scan) const {
  const double half_fov_rad = to_radians(fov_deg / 2) + 1e-6;
  // A miss, which is NaN or zero, lies on no ring.
  Scan part = with_points_where(
      scan, [](const ScanPoint& point) { return dot(point.position, point.position) > 0; });
  if (scan.is_planar) {
    part = with_fewer_beams(part, every_beam, half_fov_rad);
    part.fan.max_range_m = std::min(part.fan.max_range_m, max_range_m.value_or(HUGE_VAL));
  } else if (every_ring > 1 || every_beam > 1) {
    part = with_fewer_rings(std::move(part), every_ring, every_beam);
  }
  return with_points_where(part, [&](const ScanPoint& point) {
    return position_of(point).norm() < max_range_m.value_or(HUGE_VAL) &&
           (fov_deg == 360 || std::abs(azimuth_of(point)) <= half_fov_rad + 1e-5);
  });
}

Cut declare_cut(const Fields& fields) {
  static const std::vector<std::string> types{"lidar", "lidar2d", "imu", "wheels", "gnss"};
  Cut cut;
  fields.add("max_range_m", cut.max_range_m, {0.01, 1e5}, "Farther returns are dropped");
  fields.add("fov_deg", cut.fov_deg, {1, 360}, "Kept about each LiDAR's x axis");
  fields.add("every_ring", cut.every_ring, {1, 1024},
             "Keeps one of so many of a 3D LiDAR's lasers");
  fields.add("every_beam", cut.every_beam, {1, 1e4}, "Keeps one of so many beams along a ring");
  fields.add("every_scan", cut.every_scan, {1, 1e4}, "Keeps one of so many scans");
  if (const Json* without =
          fields.other("without", "string|string[]", "Types of sensor to leave out")) {
    for (const Json& type : without->is_array() ? without->array() : Json::Array(1, *without))
      cut.without.push_back(types[type.choice(types)]);
  }
  fields.finish();
  return cut;
}

}  // namespace slamlab
