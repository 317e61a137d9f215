#include "scene/generators/map_placement.h"

#include "core/json.h"
#include "core/log.h"

namespace slamlab {

PointMap map_to_world(int epsg, const std::optional<TangentFrame>& earth, const Json& file) {
  const std::optional<MapProjection> projection = MapProjection::from_epsg(epsg);
  if (projection && earth)
    return [projection = *projection, frame = *earth](const Vector3& point) {
      return frame.to_world(projection.to_geodetic(point));
    };
  if (projection && projection->is_in_degrees())
    file.fail("is in latitude and longitude, so the scene needs an 'origin'");
  if (epsg != 0 && earth)
    log::warn(
        "{}: EPSG:{} is neither UTM nor latitude and longitude, so its coordinates are taken for "
        "the world's",
        file.string(), epsg);
  return [](const Vector3& point) { return point; };
}

}  // namespace slamlab
