#include "sim/scene/scene_spec.h"

#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "io/geo/footprints.h"
#include "sim/scene/generators/footprint.h"
#include "sim/scene/generators/houses.h"
#include "sim/scene/generators/map_placement.h"
#include "sim/scene/generators/modelling.h"

namespace slamlab {

namespace {

struct Building {
  std::vector<Polyline> rings;
  double height_m = 0;
  std::optional<double> lowest_ground_m;
};

/// OpenStreetMap's tags are text, perhaps with a unit after the number.
std::optional<double> positive_property(const Json& properties, const char* key) {
  const Json* json = properties.find(key);
  const std::string text = json != nullptr ? replace_all(json->to_text(), ",", ".") : "";
  const std::optional<double> value =
      parse_double(text.substr(0, text.find_first_not_of("0123456789.")));
  if (!value || *value <= 0 || *value > 1e4) return std::nullopt;
  return text.ends_with("ft") || text.ends_with('\'') ? 0.3048 * *value : *value;
}

double height_of(const Json& properties, double fallback_m) {
  constexpr double storey_m = 3;
  for (const char* key : {"height", "height_m", "building:height", "hgt", "bldg_hgt"}) {
    if (const auto height_m = positive_property(properties, key)) return *height_m;
  }
  for (const char* key : {"building:levels", "levels", "building_l", "floors", "storeys"}) {
    if (const auto levels = positive_property(properties, key)) return storey_m * *levels;
  }
  return fallback_m;
}

void find_ground(const std::vector<ObjectSpec>& objects, std::vector<Building>& buildings) {
  std::multimap<double, std::pair<Vector3, Building*>> corners;
  for (Building& building : buildings) {
    for (const Vector3& corner : building.rings.front())
      corners.emplace(corner.x(), std::pair(corner, &building));
  }
  for (const ObjectSpec& object : objects) {
    if (!object.built_mesh || object.built_mesh->parts.front().is_leaves) continue;
    for_each_triangle({Shape::mesh, object.built_mesh, object.T_world_object, 0, ""}, 0,
                      [&](const Corners& triangle, uint32_t) {
                        const auto [west, east] =
                            std::minmax({triangle[0].x(), triangle[1].x(), triangle[2].x()});
                        for (auto near = corners.lower_bound(west);
                             near != corners.end() && near->first <= east; ++near) {
                          std::optional<double>& lowest_m = near->second.second->lowest_ground_m;
                          if (const auto height_m = height_on(triangle, near->second.first))
                            lowest_m = std::min(*height_m, lowest_m.value_or(INFINITY));
                        }
                      });
  }
}

/// By the even-odd rule, so that the rings may run either way.
bool is_inside(const std::vector<Polyline>& rings, const Vector3& point) {
  bool is_odd = false;
  for (const Polyline& ring : rings) {
    for (size_t i = 0; i < ring.size(); ++i) {
      const Vector3 a = ring[i] - point, b = ring[(i + 1) % ring.size()] - point;
      if ((a.y() > 0) != (b.y() > 0) && (a.cross(b).z() > 0) == (b.y() > 0)) is_odd = !is_odd;
    }
  }
  return is_odd;
}

/// `facade` is null for plain walls.
void extrude(const Building& building, double level_m, const Facade* facade, Shell& shell) {
  constexpr double cellar_m = 2;
  const double ground_m = building.lowest_ground_m.value_or(level_m);
  const double foot_m = ground_m - cellar_m, roof_m = ground_m + building.height_m;
  for (const Polyline& ring : building.rings) {
    for (size_t i = 0; i < ring.size(); ++i) {
      const Vector3 &a = ring[i], &b = ring[(i + 1) % ring.size()];
      if (a == b) continue;
      if (facade != nullptr) {
        Vector3 from{a.x(), a.y(), ground_m}, to{b.x(), b.y(), ground_m};
        const Vector3 right = (to - from).cross(Vector3::UnitZ()).normalized();
        if (is_inside(building.rings, (from + to) / 2 + 0.01 * right)) std::swap(from, to);
        facade->add_wall(from, to, cellar_m, building.height_m, i == 0, shell);
      } else {
        add_quad({{{a.x(), a.y(), foot_m},
                   {b.x(), b.y(), foot_m},
                   {b.x(), b.y(), roof_m},
                   {a.x(), a.y(), roof_m}}},
                 shell.walls);
      }
    }
  }
  add_level_face(building.rings, roof_m, shell.walls);
}

/// A city's windows would fill the memory, so only those that the robot may see are built.
Shell build(const std::vector<Building>& buildings, double level_m, const Motion* robot) {
  constexpr double sight_m = 300;
  Corridor in_sight(sight_m);
  if (robot != nullptr) in_sight.add(*robot);
  Dice dice(0, "facades");
  Shell shell;
  for (const Building& building : buildings) {
    const Facade facade(dice);
    extrude(building, level_m, in_sight.reaches(building.rings.front().front()) ? &facade : nullptr,
            shell);
  }
  return shell;
}

}  // namespace

Generator declare_buildings(const Fields& fields, Realism realism, SceneSpec& spec) {
  std::filesystem::path file;
  double fallback_m = 9;
  int stated_epsg = 0;
  fields.add("buildings", file, "Footprints: GeoJSON, OpenStreetMap or a Shapefile");
  if (extension_of(file) == ".shp") {
    for (const char* sidecar : {".dbf", ".prj", ".DBF", ".PRJ"}) {
      if (const auto beside = std::filesystem::path(file).replace_extension(sidecar);
          exists(beside))
        spec.files_read.push_back(beside);
    }
  }
  fields.add("height_m", fallback_m, {0.1, 1e3}, "Buildings: where a footprint has none");
  fields.add("epsg", stated_epsg, {0, 1e6}, "Buildings: the file's coordinate system");
  declare_realism(fields, realism);
  const Palette palette(fields, realism);
  const ObjectSpec look = restyled(palette.styled("building", "plaster"), fields, realism);
  return [=, object = fields.object()](SceneSpec& scene) {
    const Footprints content = read_footprints(file, stated_epsg);
    const PointMap to_world = map_to_world(content.system, scene.earth, object.at("buildings"));
    std::vector<Building> buildings;
    for (const GeoFeature& feature : content.features) {
      Building building{.height_m = height_of(feature.properties, fallback_m)};
      for (const PointChain& ring : feature.rings) {
        Polyline& line = building.rings.emplace_back();
        for (const Point& p : ring)
          line.push_back(look.T_world_object *
                         to_world({p[0], p[1], scene.earth ? scene.earth->origin().height_m : 0}));
      }
      buildings.push_back(std::move(building));
    }
    find_ground(scene.objects, buildings);
    scene.objects.push_back(build(buildings, look.T_world_object.translation().z(),
                                  palette.is_field() ? scene.robot.get() : nullptr)
                                .assemble(look, palette));
    scene.objects.back().T_world_object = Pose::Identity();
    scene.objects.back().is_sealed = true;
    scene.files_read.push_back(file);
    scene.summary += fmt::format("built    {}: {}\n", file.filename().string(),
                                 count_of(buildings.size(), "building"));
  };
}

}  // namespace slamlab
