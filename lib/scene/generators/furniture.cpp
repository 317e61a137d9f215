#include "scene/generators/furniture.h"

#include "scene/generators/modelling.h"
#include "scene/leaves.h"

namespace slamlab {
namespace {

struct Parts {
  MeshPart wood, metal, fabric, dark, leaves;
};

/// A board of this size, whose top is `top` at its middle, on four legs.
void add_table(const Vector3& top, double width_m, double depth_m, MeshPart& board,
               MeshPart& legs) {
  constexpr double thickness_m = 0.04;
  const Vector3 reach{width_m / 2, depth_m / 2, 0}, down{0, 0, -thickness_m};
  add_box(top - reach + down, top + reach, board);
  for (const double x : {-reach.x(), reach.x() - thickness_m}) {
    for (const double y : {-reach.y(), reach.y() - thickness_m}) {
      const Vector3 foot{top.x() + x, top.y() + y, 0};
      add_box(foot, foot + Vector3(thickness_m, thickness_m, top.z() - thickness_m), legs);
    }
  }
}

Vector3 chair(Dice& dice, Parts& parts) {
  const double height_m = dice.uniform(0.8, 1.1);
  add_table({0, 0, 0.46}, 0.46, 0.46, parts.fabric, parts.metal);
  add_box({-0.23, -0.23, 0.46}, {0.23, -0.18, height_m}, parts.fabric);
  return {0.46, 0.46, height_m};
}

Vector3 desk(Dice& dice, Parts& parts) {
  const double width_m = dice.uniform(1.1, 1.8), screen_m = dice.uniform(-0.45, -0.05);
  add_table({0, 0, 0.74}, width_m, 0.7, parts.wood, parts.metal);
  add_box({screen_m, -0.25, 0.85}, {screen_m + 0.55, -0.2, 1.2}, parts.dark);
  add_box({screen_m + 0.24, -0.28, 0.74}, {screen_m + 0.31, -0.25, 1}, parts.dark);
  add_box({width_m / 2 - 0.5, -0.3, 0.03}, {width_m / 2 - 0.08, 0.3, 0.6}, parts.metal);
  return {width_m, 0.7, 1.2};
}

Vector3 shelf(Dice& dice, Parts& parts) {
  constexpr double level_m = 0.38, board_m = 0.02, y = 0.17;
  const int levels = 2 + static_cast<int>(dice.index_below(4));
  const double x = dice.uniform(0.4, 0.7), height_m = levels * level_m + board_m;
  for (const double side : {-x, x - board_m})
    add_box({side, -y, 0}, {side + board_m, y, height_m}, parts.wood);
  for (int level = 0; level <= levels; ++level) {
    const double z = level * level_m + board_m;
    add_box({board_m - x, -y, z - board_m}, {x - board_m, y, z}, parts.wood);
    for (double left = board_m - x; level < levels && left < x - 0.3;) {
      const double right = left + dice.uniform(0.05, 0.25);
      add_box({left, -y, z}, {right, dice.uniform(0, y), z + dice.uniform(0.15, 0.33)},
              parts.fabric);
      left = right + dice.uniform(0, 0.2);
    }
  }
  return {2 * x, 2 * y, height_m};
}

Vector3 cabinet(Dice& dice, Parts& parts) {
  const Vector3 top{dice.uniform(0.25, 0.5), 0.22, dice.uniform(0.7, 1.9)};
  add_box({-top.x(), -top.y(), 0}, top, parts.metal);
  return {2 * top.x(), 2 * top.y(), top.z()};
}

Vector3 cartons(Dice& dice, Parts& parts) {
  double height_m = 0;
  for (size_t left = 1 + dice.index_below(3); left > 0; --left) {
    const Vector3 low{-dice.uniform(0.15, 0.3), -dice.uniform(0.12, 0.25), height_m};
    height_m += dice.uniform(0.2, 0.45);
    add_box(low, {dice.uniform(0.15, 0.3), dice.uniform(0.12, 0.25), height_m}, parts.wood);
  }
  return {0.6, 0.5, height_m};
}

Vector3 bin(Dice& dice, Parts& parts) {
  const double radius_m = dice.uniform(0.14, 0.2), height_m = dice.uniform(0.3, 0.6);
  const auto rim = [](double r, double z) { return oval({0, 0, z}, {r, 0, 0}, {0, r, 0}, 16); };
  add_loft({rim(0.8 * radius_m, 0), rim(radius_m, height_m)}, parts.dark);
  return {2 * radius_m, 2 * radius_m, height_m};
}

Vector3 potted_plant(Dice& dice, Parts& parts) {
  constexpr double radius_m = 0.3, leaf_m = 0.08, density_per_m = 5;
  const double pot_m = bin(dice, parts).z(), half_m = dice.uniform(0.3, 0.6);
  fill_with_leaves(
      Shape::sphere,
      Eigen::Translation3d(0, 0, pot_m + half_m) * Eigen::Scaling(radius_m, radius_m, half_m),
      density_per_m, leaf_m, dice, parts.leaves);
  return {2 * (radius_m + leaf_m), 2 * (radius_m + leaf_m), pot_m + 2 * half_m + leaf_m};
}

}  // namespace

std::vector<Furniture> model_furniture(const Palette& palette, Dice& dice) {
  constexpr int variants = 5;
  const ObjectSpec look = palette.styled("other-object", "wood");
  const Material metal = palette.material("metal"), fabric = palette.material("fabric"),
                 dark = palette.material("dark_paint"), foliage = palette.material("foliage");
  std::vector<Furniture> furniture;
  for (int i = 0; i < variants; ++i) {
    for (const auto build : {chair, desk, shelf, cabinet, cartons, bin, potted_plant}) {
      Parts parts;
      const Vector3 size_m = build(dice, parts);
      furniture.push_back({assembled(look, {{look.material, parts.wood},
                                            {metal, parts.metal},
                                            {fabric, parts.fabric},
                                            {dark, parts.dark},
                                            {foliage, parts.leaves}}),
                           size_m});
    }
  }
  return furniture;
}

}  // namespace slamlab
