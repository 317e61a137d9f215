#pragma once

#include "core/dice.h"
#include "scene/generators/palette.h"

namespace slamlab {

/// Something that stands in a room. Its frame is on the floor below its middle, with its back
/// towards -y.
struct Furniture {
  ObjectSpec model;
  Vector3 size_m;
};

/// Desks, chairs, shelves, cabinets, cartons, bins and potted plants, several of each.
std::vector<Furniture> model_furniture(const Palette& palette, Dice& dice);

}  // namespace slamlab
