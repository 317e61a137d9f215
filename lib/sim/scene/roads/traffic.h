#pragma once

#include "core/random.h"
#include "sim/scene/generators/modelling.h"
#include "sim/scene/scene_spec.h"

namespace slamlab {

class RoadRelief;

struct Traffic {
  size_t cars = 0;
  bool keeps_distance = false;  ///< Or else the cars do not react.
};

/// Adds cars that drive seeded routes for as long as the scene's robot moves. A car that would
/// touch the robot is absent from the last time it is far away until the next. `relief` is null for
/// a road that lies as it is mapped.
void add_traffic(const RoadNetwork& roads, const RoadRelief* relief, const Traffic& traffic,
                 const Palette& palette, uint64_t seed, SceneSpec& scene);

/// A straight stretch of pavement, from one end to the other.
using Walk = std::array<Vector3, 2>;

/// Adds a person who goes up and down each walk. They do not react, so a walk that the robot
/// crosses stays empty; and each is absent while the robot is too far away to see them.
void add_pedestrians(const std::vector<Walk>& walks, const Palette& palette, uint64_t seed,
                     SceneSpec& scene);

/// Two boxes in a clean world. In the field, a round body with windows, seats, wheels and plates.
class Cars {
 public:
  explicit Cars(const Palette& palette);

  /// Its frame is on the ground, below its middle.
  void add(const Pose& T_world_car, Dice& dice, std::vector<ObjectSpec>& objects) const;

 private:
  ObjectSpec look_;
  std::vector<ObjectSpec> models_;
  std::vector<Material> paints_;
};

}  // namespace slamlab
