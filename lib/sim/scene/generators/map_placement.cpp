#include "sim/scene/generators/map_placement.h"

namespace slamlab {

PointMap map_to_world(const StatedSystem& stated, const std::optional<TangentFrame>& earth,
                      const Json& file) {
  const MapSystem system(stated, file.string());
  constexpr int user_defined = 32767;
  if (earth && !system.is_on_earth() && stated.wkt.empty() && stated.epsg != 0 &&
      stated.epsg != user_defined)
    file.fail("is in EPSG:" + std::to_string(stated.epsg) +
              ", which PROJ cannot place on the Earth; give the right code as 'epsg'");
  if (system.is_on_earth() && earth)
    return [system, frame = *earth](const Vector3& point) {
      return frame.to_world(system.to_geodetic(system.in_metres(point)));
    };
  if (system.is_in_degrees())
    file.fail("is in latitude and longitude, so the scene needs an 'origin'");
  return [system](const Vector3& point) { return system.in_metres(point); };
}

}  // namespace slamlab
