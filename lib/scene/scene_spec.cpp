#include "scene/scene_spec.h"

#include "scene/generators/buildings.h"
#include "scene/generators/clutter.h"
#include "scene/generators/road_world.h"
#include "scene/generators/terrain.h"

namespace slamlab {

SceneSpec read_scene_spec(const Json& scene, Realism realism) {
  SceneSpec spec;
  if (const Json* origin = scene.find("origin")) spec.earth = read_origin(*origin);
  std::vector<Generator> on_the_ground;
  for (const Json& object : scene.at("objects").array()) {
    if (object.find("terrain") != nullptr) {
      spec.generators.push_back(read_terrain(object, realism));
    } else if (object.find("opendrive") != nullptr) {
      spec.generators.push_back(read_road_world(object, realism, spec));
    } else if (object.find("buildings") != nullptr) {
      on_the_ground.push_back(read_buildings(object, realism));
    } else {
      spec.objects.push_back(read_object(object, realism, {"terrain", "opendrive", "buildings"}));
    }
  }
  spec.generators.insert(spec.generators.end(), on_the_ground.begin(), on_the_ground.end());
  if (const Json clutter = switched_on(scene.find("clutter")); !clutter.is_null())
    spec.furnishing = read_clutter(clutter, realism);
  if (const Json* actors = scene.find("actors")) spec.actors = read_actors(*actors, realism);
  if (const Json* weather = scene.find("weather")) spec.weather = read_weather(*weather);
  return spec;
}

}  // namespace slamlab
