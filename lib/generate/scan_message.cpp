#include "generate/scan_message.h"

#include <cmath>

namespace slamlab {

ScanMessageEncoder::ScanMessageEncoder(MessageHeader header, const LidarConfig& config)
    : scan_{.header = std::move(header),
            .first_angle_rad = config.fan->first_angle_rad,
            .angle_step_rad = config.fan->angle_step_rad,
            .time_step_s = config.fan->time_step_s,
            .period_s = 1 / config.rate_hz,
            .min_range_m = config.min_range_m,
            .max_range_m = config.max_range_m,
            .ranges_m = std::vector<float>(config.fan->rays, INFINITY),
            .intensities = std::vector<float>(config.fan->rays)} {}

void ScanMessageEncoder::add(const ReturnTile& tile) {
  for (size_t lane = 0; lane < tile.beams.size() * lane_count; ++lane) {
    const float range_m = tile.range_m[lane];
    if (range_m == no_return) continue;
    const size_t ray =
        std::lround(tile.beams[lane / lane_count].time_s[lane % lane_count] / scan_.time_step_s);
    scan_.ranges_m.at(ray) = range_m == too_close_to_measure ? -INFINITY : range_m;
    scan_.intensities.at(ray) =
        range_m == too_close_to_measure ? 0 : intensity_of_white * tile.intensity[lane];
  }
}

}  // namespace slamlab
