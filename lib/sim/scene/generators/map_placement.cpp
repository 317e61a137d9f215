#include "sim/scene/generators/map_placement.h"

namespace slamlab {

PointMap map_to_world(const StatedSystem& stated, const std::optional<TangentFrame>& earth,
                      const Json& file) {
  const MapSystem system(stated, file.string());
  if (system.is_on_earth() && earth)
    return [system, frame = *earth](const Vector3& point) {
      return frame.to_world(system.to_geodetic(system.in_metres(point)));
    };
  if (system.is_in_degrees())
    file.fail("is in latitude and longitude, so the scene needs an 'origin'");
  return [system](const Vector3& point) { return system.in_metres(point); };
}

}  // namespace slamlab
