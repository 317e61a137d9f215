#pragma once

#include "core/dice.h"
#include "scene/generators/palette.h"

namespace slamlab {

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
