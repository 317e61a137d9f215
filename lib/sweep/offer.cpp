#include "sweep/offer.h"

#include <algorithm>
#include "core/text.h"
#include "sensors/rig.h"
#include "slam/input/normal_form.h"

namespace slamlab {

std::string Offer::why_skipped(const Wrapper& system) const {
  std::string reason;
  for (const std::string& need : system.needs) {
    if (std::ranges::any_of(split(need, '|'), [&](std::string_view feature) {
          return features.contains(std::string(feature));
        }))
      continue;
    if (need != point_times_need && need != rings_need)
      return "the rig has no sensor of the type " + replace_all(need, "|", " or ");
    reason = need == rings_need ? "the LiDAR's points do not say their rings, which it needs"
                                : "the LiDAR's points have no times, which it needs";
  }
  for (const auto& [placeholder, format] : {std::pair{"{bag}", "mcap"}, {"{kitti", "kitti"}}) {
    if (recorded_formats && !system.reads_normal_form &&
        join(system.command, " ").find(placeholder) != std::string::npos &&
        std::ranges::count(*recorded_formats, format) == 0)
      return "the recording is not in the format that it reads";
  }
  return reason;
}

Offer offer_of(const Rig& rig) {
  Offer offer{{rings_need}};
  for (const Mount* sensor : rig.mounts()) offer.features.insert(sensor->type);
  const auto lidar = std::ranges::find(rig.lidars, "lidar", &Mount::type);
  const Json* shutter =
      lidar != rig.lidars.end() ? lidar->settings.find("rolling_shutter") : nullptr;
  if (shutter == nullptr || shutter->to_text() != "off") offer.features.insert(point_times_need);
  return offer;
}

Offer offer_of(const RecordingSource& source, const Manifest& manifest,
               const std::vector<Wrapper>& systems) {
  Offer offer{.recorded_formats = manifest.formats};
  for (const Manifest::Sensor& sensor : manifest.sensors) offer.features.insert(sensor.type);
  const bool is_asked = std::ranges::any_of(systems, [](const Wrapper& system) {
    return system.needs.contains(point_times_need) || system.needs.contains(rings_need);
  });
  if (!is_asked || manifest.first_lidar() == nullptr) return offer;
  const PointTraits traits = point_traits_of(source.data, manifest.first_lidar()->topic);
  if (traits.has_times) offer.features.insert(point_times_need);
  if (traits.has_rings) offer.features.insert(rings_need);
  return offer;
}

}  // namespace slamlab
