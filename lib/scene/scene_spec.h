#pragma once

#include <functional>
#include <vector>

#include "core/earth.h"
#include "motion/road/road.h"
#include "motion/road_rise.h"
#include "scene/actor.h"
#include "scene/weather.h"

namespace slamlab {

using Polyline = std::vector<Vector3>;

struct Scene;
struct SceneSpec;

/// Adds many objects that follow from a few keys, such as a terrain with its trees.
using Generator = std::function<void(SceneSpec&)>;

/// Gives objects that depend on the shape of all else that stands still.
using Furnishing = std::function<std::vector<ObjectSpec>(const Scene&, SceneSpec&)>;

/// A world as its file describes it: checked, but with no mesh loaded and no generator run.
struct SceneSpec {
  std::vector<ObjectSpec> objects;
  std::vector<Generator> generators;
  Furnishing furnishing;
  std::vector<ActorSpec> actors;
  Weather weather;
  std::optional<TangentFrame> earth;
  RoadNetwork roads;
  std::shared_ptr<const Motion> robot;  ///< For traffic to keep clear of. Without it there is none.

  // What generators add besides.
  std::vector<Polyline> road_boundaries;
  std::vector<RoadRise> road_rises;
  std::vector<std::filesystem::path> files_read;
  std::string summary;
};

/// From a scene's keys "objects", "clutter", "actors", "weather" and "origin".
SceneSpec read_scene_spec(const Json& scene, Realism realism);

}  // namespace slamlab
