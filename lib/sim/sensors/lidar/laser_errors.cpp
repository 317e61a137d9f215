#include "sim/sensors/lidar/laser_errors.h"

#include <algorithm>

#include "core/angles.h"
#include "core/lanes.h"

namespace slamlab {
namespace {

/// All lanes of a packet are of one ring.
SLAMLAB_VECTORISED void turn_rays(std::span<const BeamPacket> beams,
                                  const LaserErrors::Offset* offsets, const Float3 up,
                                  std::span<RayPacket> rays) noexcept {
  for (size_t packet = 0; packet < rays.size(); ++packet) {
    const LaserErrors::Offset offset = offsets[beams[packet].ring[0]];
    Lanes3& direction = rays[packet].direction;
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const Float3 ahead = direction[i], left = cross(up, ahead);
      direction.set(i, unit(ahead + offset.azimuth_rad * left +
                            offset.elevation_rad * cross(ahead, unit(left))));
    }
  }
}

SLAMLAB_VECTORISED void bias_ranges(std::span<const BeamPacket> beams,
                                    std::span<const HitPacket> hits,
                                    const LaserErrors::Offset* offsets, float scale_error,
                                    float unit_m, float* errors) noexcept {
  for (size_t packet = 0; packet < beams.size(); ++packet) {
    const float offset_m = offsets[beams[packet].ring[0]].range_m;
    const HitPacket& hit = hits[packet];
    float* error = errors + packet * lane_count;
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i)
      error[i] = unit_m * error[i] + offset_m + scale_error * hit.range_m[i];
  }
}

}  // namespace

LaserErrors::LaserErrors(const LidarErrors& errors, uint32_t rings, uint64_t seed,
                         const std::string& sensor_name) {
  Dice shared(seed, sensor_name + "/all lasers");
  const auto shared_m = static_cast<float>(errors.range_offset_sigma_m * shared.normal());
  range_scale_error_ = static_cast<float>(
      errors.range_scale_error.value_or(errors.range_scale_sigma * shared.normal()));
  if (shared_m == 0 && range_scale_error_ == 0 && errors.laser_angle_sigma_rad == 0 &&
      errors.laser_range_sigma_m == 0 && errors.laser_range_errors_m.empty() &&
      errors.laser_elevation_errors_deg.empty())
    return;
  Dice dice(seed, sensor_name + "/lasers");
  const auto draw = [&](float sigma) { return sigma * static_cast<float>(dice.normal()); };
  for (uint32_t ring = 0; ring < rings; ++ring)
    offsets_.push_back({draw(errors.laser_angle_sigma_rad), draw(errors.laser_angle_sigma_rad),
                        shared_m + draw(errors.laser_range_sigma_m)});
  // With another number of lasers, each takes the error of the one at its place.
  const auto add = [&](const std::vector<double>& given, double unit, float Offset::*member) {
    for (uint32_t ring = 0; ring < rings && !given.empty(); ++ring)
      offsets_[ring].*member += static_cast<float>(unit * given[ring * given.size() / rings]);
  };
  add(errors.laser_range_errors_m, 1, &Offset::range_m);
  add(errors.laser_elevation_errors_deg, degree_rad, &Offset::elevation_rad);
}

std::span<const RayPacket> LaserErrors::deflect(std::span<const BeamPacket> beams, Float3 up,
                                                std::span<const RayPacket> aimed,
                                                std::vector<RayPacket>& scratch) const {
  if (offsets_.empty()) return aimed;
  if (aimed.data() != scratch.data()) scratch.assign(aimed.begin(), aimed.end());
  turn_rays(beams, offsets_.data(), up, scratch);
  return scratch;
}

float LaserErrors::add_range_errors(std::span<const BeamPacket> beams,
                                    std::span<const HitPacket> hits, float unit_m,
                                    std::span<float> errors) const {
  if (offsets_.empty()) return unit_m;
  if (unit_m == 0) std::ranges::fill(errors, 0.F);
  bias_ranges(beams, hits, offsets_.data(), range_scale_error_, unit_m, errors.data());
  return 1;
}

Json::Object LaserErrors::truth() const {
  if (offsets_.empty()) return {};
  const auto list = [&](float Offset::*member) {
    Json::Array values;
    for (const Offset& offset : offsets_) values.emplace_back(double{offset.*member});
    return values;
  };
  return {{"laser_elevation_errors_rad", list(&Offset::elevation_rad)},
          {"laser_azimuth_errors_rad", list(&Offset::azimuth_rad)},
          {"laser_range_errors_m", list(&Offset::range_m)},
          {"range_scale_error", double{range_scale_error_}}};
}

}  // namespace slamlab
