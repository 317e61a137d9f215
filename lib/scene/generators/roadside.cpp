#include "scene/generators/roadside.h"

#include <unordered_set>
#include "scene/generators/props.h"

namespace slamlab {

namespace {

constexpr double any_height_m = 1e4;

class Furnisher {
 public:
  Furnisher(const RoadSurfaces& surfaces, uint64_t seed, std::vector<ObjectSpec>& objects)
      : surfaces_(surfaces), seed_(seed), objects_(objects) {}

  void add_buildings(const Roadside& roadside) {
    const std::array looks{styled("building", "brick"), styled("building", "plaster"),
                           styled("building", "concrete")};
    constexpr double cellar_m = 4;
    along_boundaries("buildings", roadside.buildings_per_100m, [&](const Pose& kerb, Dice& dice) {
      const Vector3 size_m{
          dice.uniform(10, 22), dice.uniform(8, 15),
          cellar_m + dice.uniform(roadside.building_height_m[0], roadside.building_height_m[1])};
      const ObjectSpec& look = looks[dice.index_below(looks.size())];
      const Pose site =
          on_ground(kerb, paved_m(kerb) + roadside.building_setback_m * dice.uniform(1, 1.7) +
                              size_m.y() / 2 + 0.3);
      if (claim(site, size_m.x(), size_m.y(), LaneUse::verge))
        objects_.push_back(
            shaped(look, Shape::box, size_m, site * upright_at({0, 0, size_m.z() / 2 - cellar_m})));
    });
  }

  /// In parking lanes where there are any, and else up on the kerb, so the driving lanes stay free.
  void add_parked_cars(double per_100m) {
    along_boundaries("parked cars", per_100m, [&](const Pose& kerb, Dice& dice) {
      const Pose bay = kerb * upright_at({0, 1, 0});
      const bool has_bay = surfaces_.footprint.use_at(bay.translation()) == LaneUse::parking;
      const Pose site = has_bay ? bay : kerb * upright_at({0, -1.3, 0});
      if (claim(site, 4.8, 1.8, has_bay ? LaneUse::driving : LaneUse::shoulder))
        props_.add_car(site, dice, objects_);
    });
  }

  void add_poles(double per_100m) {
    along_boundaries("poles", per_100m, [&](const Pose& kerb, Dice& dice) {
      const Pose site = on_ground(kerb, 0.8);
      if (claim(site, 0.4, 0.4, LaneUse::shoulder))
        props_.add_pole(site.translation(), dice.uniform(5, 8), objects_);
    });
  }

  void add_trees(double per_100m) {
    along_boundaries("trees", per_100m, [&](const Pose& kerb, Dice& dice) {
      const Pose site = on_ground(kerb, paved_m(kerb) + 1.2 + 12 * std::pow(dice.uniform(), 3));
      if (claim(site, 1.5, 1.5, LaneUse::verge))
        props_.add_tree(site.translation(), dice, objects_);
    });
  }

 private:
  /// Visits places on the boundaries, with x along them and the road on the side of +y.
  void along_boundaries(const char* kind, double per_100m,
                        const std::function<void(const Pose&, Dice&)>& visit) const {
    if (per_100m == 0) return;
    Dice dice(seed_, kind);
    double ahead_m = dice.uniform() * 100 / per_100m;
    for (const Polyline& line : surfaces_.boundaries) {
      for (size_t i = 1; i < line.size(); ++i) {
        const Vector3 leg = line[i] - line[i - 1];
        for (ahead_m -= leg.norm(); ahead_m < 0;
             ahead_m += dice.uniform(0.6, 1.4) * 100 / per_100m) {
          const Pose kerb = upright_at(line[i], std::atan2(leg.y(), leg.x()));
          // On a steep bank, vehicles lean out over the kerb.
          if (surfaces_.footprint.is_carriageway(kerb * Vector3(0, 1, 0), 0.3)) visit(kerb, dice);
        }
      }
    }
  }

  double paved_m(const Pose& kerb) const {
    double out_m = 0.25;
    while (out_m < 15 && surfaces_.footprint.use_at(kerb * Vector3(0, -out_m, 0))) out_m += 0.25;
    return out_m;
  }

  Pose on_ground(const Pose& kerb, double out_m) const {
    Pose site = kerb * upright_at({0, -out_m, 0});
    site(2, 3) = surfaces_.ground.height_at(site(0, 3), site(1, 3));
    return site;
  }

  /// Takes a rectangle, unless another thing is there, or a surface whose use is `forbidden` or
  /// comes before it.
  bool claim(const Pose& site, double length_m, double width_m, LaneUse forbidden) {
    const int columns = static_cast<int>(std::ceil(length_m / 0.7)),
              rows = static_cast<int>(std::ceil(width_m / 0.7));
    std::vector<uint64_t> cells;
    for (int column = 0; column <= columns; ++column) {
      for (int row = 0; row <= rows; ++row) {
        const Vector3 point = site * Vector3(length_m * (1.0 * column / columns - 0.5),
                                             width_m * (1.0 * row / rows - 0.5), 0);
        const std::optional<LaneUse> use = surfaces_.footprint.use_at(point, any_height_m);
        if (taken_.contains(cells.emplace_back(cell_key(point.x(), point.y(), 1))) ||
            (use && *use <= forbidden))
          return false;
      }
    }
    taken_.insert(cells.begin(), cells.end());
    return true;
  }

  const RoadSurfaces& surfaces_;
  uint64_t seed_;
  std::vector<ObjectSpec>& objects_;
  Props props_;
  std::unordered_set<uint64_t> taken_;
};

}  // namespace

void furnish_roadside(const RoadSurfaces& surfaces, const Roadside& roadside, uint64_t seed,
                      std::vector<ObjectSpec>& objects) {
  Furnisher furnisher(surfaces, seed, objects);
  furnisher.add_buildings(roadside);
  furnisher.add_parked_cars(roadside.parked_cars_per_100m);
  furnisher.add_poles(roadside.poles_per_100m);
  furnisher.add_trees(roadside.trees_per_100m);
}

}  // namespace slamlab
