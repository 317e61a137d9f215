#pragma once

#include "core/random.h"
#include "sim/scene/generators/modelling.h"

namespace slamlab {

/// Plants of single leaves, or solid ones where the palette's foliage has none. A few of each kind
/// are modelled, and every plant is one of those, turned and scaled.
class Plants {
 public:
  explicit Plants(const Palette& palette);

  /// Below 2.6 m, it reaches no further from its foot than `room_m` or its trunk does.
  void add_tree(const Vector3& foot, double room_m, Dice& dice,
                std::vector<ObjectSpec>& objects) const;
  void add_bush(const Vector3& foot, Dice& dice, std::vector<ObjectSpec>& objects) const;
  /// These two run along the x of their frame, which is on the ground below their middle.
  void add_hedge(const Pose& T_world_hedge, Dice& dice, std::vector<ObjectSpec>& objects) const;
  void add_grass(const Pose& T_world_patch, Dice& dice, std::vector<ObjectSpec>& objects) const;

  static constexpr double bush_width_m = 2.6;
  static constexpr double hedge_length_m = 5, hedge_width_m = 1;
  static constexpr double grass_length_m = 4, grass_width_m = 1.2;

 private:
  void add_solid_tree(const Vector3& foot, Dice& dice, std::vector<ObjectSpec>& objects) const;

  ObjectSpec trunk_;
  ObjectSpec foliage_;
  std::vector<ObjectSpec> crowns_, conifers_, bushes_, hedges_, grass_;
};

}  // namespace slamlab
