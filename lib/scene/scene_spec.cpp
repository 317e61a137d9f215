#include "scene/scene_spec.h"

#include "scene/generators/terrain.h"

namespace slamlab {

SceneSpec read_scene_spec(const Json& scene) {
  SceneSpec spec;
  const Json& objects = scene.at("objects");
  if (objects.array().empty()) objects.fail("found an empty list, expected at least one object");
  for (const Json& object : objects.array()) {
    if (object.find("terrain") != nullptr) {
      spec.generators.push_back(read_terrain(object));
    } else {
      spec.objects.push_back(read_object(object, {"terrain"}));
    }
  }
  if (const Json* actors = scene.find("actors")) spec.actors = read_actors(*actors);
  if (const Json* weather = scene.find("weather")) spec.weather = read_weather(*weather);
  return spec;
}

}  // namespace slamlab
