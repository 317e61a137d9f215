#include "sim/scene/roads/traffic.h"

namespace slamlab {
namespace {

constexpr double half_width_m = 0.88;

/// Places along the car are shares of its length, from its middle.
struct CarDesign {
  double length_m;
  double roof_m;
  std::array<double, 2> cabin;  ///< From rear to front, at the belt line.
  std::array<double, 2> roof;
};

void add_body(const CarDesign& design, MeshPart& paint) {
  struct Station {
    double along, width_share, bottom_m, top_m;
  };
  constexpr std::array<Station, 9> stations{{{-0.5, 0.6, 0.42, 0.7},
                                             {-0.485, 0.82, 0.3, 0.88},
                                             {-0.44, 0.94, 0.24, 0.97},
                                             {-0.3, 1, 0.2, 0.99},
                                             {0, 1, 0.2, 0.97},
                                             {0.25, 1, 0.2, 0.93},
                                             {0.42, 0.93, 0.22, 0.8},
                                             {0.48, 0.76, 0.28, 0.69},
                                             {0.5, 0.52, 0.36, 0.58}}};
  std::vector<Ring> rings;
  rings.reserve(stations.size());
  for (const auto& [along, width_share, bottom_m, top_m] : stations)
    rings.push_back(oval({along * design.length_m, 0, (bottom_m + top_m) / 2},
                         {0, width_share * half_width_m, 0}, {0, 0, (top_m - bottom_m) / 2}, 12,
                         4));
  add_loft(rings, paint);
}

void add_cabin(const CarDesign& design, MeshPart& paint, MeshPart& glass) {
  constexpr size_t corners = 16;
  const auto level = [&](const std::array<double, 2>& span, double share, double width_m,
                         double z_m) {
    return oval({design.length_m * (span[0] + span[1]) / 2, 0, z_m},
                {share * design.length_m * (span[1] - span[0]) / 2, 0, 0},
                {0, share * width_m / 2, 0}, corners, 5);
  };
  const Ring belt = level(design.cabin, 1, 1.66, 0.85),
             eaves = level(design.roof, 1, 1.3, design.roof_m - 0.08);
  for (size_t i = 0; i < corners; ++i) {
    const size_t next = (i + 1) % corners;
    const bool is_pillar = i % 4 == 1;
    add_quad({belt[i], belt[next], eaves[next], eaves[i]}, is_pillar ? paint : glass);
  }
  add_loft({eaves, level(design.roof, 0.8, 1.3, design.roof_m)}, paint);
}

ObjectSpec model_car(const CarDesign& design, const ObjectSpec& look, const Palette& palette) {
  constexpr double wheel_radius_m = 0.32;
  MeshPart paint, glass, tyres, seats, plates;
  add_body(design, paint);
  add_cabin(design, paint, glass);
  const double middle_m = design.length_m * (design.roof[0] + design.roof[1]) / 2;
  for (const double side : {-1, 1}) {
    for (const double end : {-1, 1}) {
      const auto rim = [&](double out_m) {
        return oval({end * 0.31 * design.length_m, side * out_m, wheel_radius_m},
                    {wheel_radius_m, 0, 0}, {0, 0, wheel_radius_m}, 12);
      };
      add_loft({rim(half_width_m - 0.2), rim(half_width_m + 0.01)}, tyres);
      const Vector3 seat{middle_m + end * 0.4, side * 0.35, 1.05}, reach{0.08, 0.22, 0.2};
      add_box(seat - reach, seat + reach, seats);
    }
    const double x = side * (design.length_m / 2 + 0.01);
    add_quad({{{x, -0.26, 0.44}, {x, 0.26, 0.44}, {x, 0.26, 0.55}, {x, -0.26, 0.55}}}, plates);
  }
  return assembled(look, {{look.material, paint},
                          {palette.material("glass"), glass},
                          {palette.material("rubber"), tyres},
                          {palette.material("fabric"), seats},
                          {palette.material("retroreflector"), plates}});
}

}  // namespace

Cars::Cars(const Palette& palette) : look_(palette.styled("car", "paint")) {
  if (!palette.is_field()) return;
  // A small hatchback, a compact one, a saloon, an estate and an SUV.
  for (const CarDesign& design : {CarDesign{3.8, 1.48, {-0.47, 0.29}, {-0.38, 0.08}},
                                  {4.25, 1.46, {-0.47, 0.26}, {-0.36, 0.06}},
                                  {4.65, 1.43, {-0.37, 0.25}, {-0.22, 0.07}},
                                  {4.7, 1.5, {-0.48, 0.25}, {-0.42, 0.07}},
                                  {4.5, 1.7, {-0.48, 0.26}, {-0.43, 0.11}}})
    models_.push_back(model_car(design, look_, palette));
  const Material dark = palette.material("dark_paint");
  paints_ = {dark, dark, palette.material("metal"), palette.material("metal"), look_.material};
}

void Cars::add(const Pose& T_world_car, Dice& dice, std::vector<ObjectSpec>& objects) const {
  if (!models_.empty()) {
    objects.push_back(placed(models_[dice.index_below(models_.size())], T_world_car));
    objects.back().built_materials.front() = paints_[dice.index_below(paints_.size())];
    return;
  }
  const double length_m = dice.uniform(3.9, 4.7);
  const double roof_m = dice.uniform(1.4, 1.7);
  objects.push_back(
      shaped(look_, Shape::box, {length_m, 1.75, 0.7}, T_world_car * upright_at({0, 0, 0.55})));
  objects.push_back(shaped(look_, Shape::box, {0.55 * length_m, 1.55, roof_m - 0.9},
                           T_world_car * upright_at({-0.08 * length_m, 0, (roof_m + 0.9) / 2})));
  objects.back().continues_instance = true;
}

}  // namespace slamlab
