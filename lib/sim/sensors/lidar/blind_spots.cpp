#include "sim/sensors/lidar/blind_spots.h"

#include <algorithm>
#include <cmath>

#include "core/angles.h"

namespace slamlab {

BlindSpots BlindSpots::declare(const Fields& fields) {
  BlindSpots blind;
  const Json* list =
      fields.other("blind_deg", "array[]", "Boxes of azimuth and elevation that give no return");
  for (const Json& entry : list != nullptr ? list->array() : Json::Array()) {
    const std::vector<double> box = entry.numbers(4, {-180, 180});
    if (box[0] > box[1] || box[2] > box[3] || box[2] < -90 || box[3] > 90)
      entry.fail("expected the least and the greatest azimuth, and then elevation");
    const auto radians = [&](size_t i) { return static_cast<float>(to_radians(box[i])); };
    blind.spots_.push_back({radians(0), radians(1), std::sin(radians(2)), std::sin(radians(3))});
  }
  std::ranges::sort(blind.spots_, std::greater(), &Spot::highest_z);
  return blind;
}

bool BlindSpots::covers(Float3 direction) const {
  float azimuth_rad = NAN;
  for (const Spot& spot : spots_) {
    if (direction.z > spot.highest_z) break;
    if (direction.z < spot.lowest_z) continue;
    if (std::isnan(azimuth_rad)) azimuth_rad = std::atan2(direction.y, direction.x);
    if (azimuth_rad >= spot.from_rad && azimuth_rad <= spot.to_rad) return true;
  }
  return false;
}

void BlindSpots::mask(std::span<const BeamPacket> beams, std::span<RayPacket> rays) const {
  for (size_t packet = 0; !spots_.empty() && packet < beams.size(); ++packet) {
    for (size_t i = 0; i < lane_count; ++i) {
      if (covers(beams[packet].direction[i])) rays[packet].max_range_m[i] = -1;
    }
  }
}

}  // namespace slamlab
