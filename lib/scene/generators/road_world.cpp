#include "scene/generators/road_world.h"

#include "core/error.h"
#include "core/text.h"
#include "motion/road/opendrive.h"
#include "scene/generators/modelling.h"
#include "scene/generators/road_markings.h"
#include "scene/generators/roadside.h"
#include "scene/generators/terrain.h"
#include "scene/generators/traffic.h"

namespace slamlab {

namespace {

struct Carriageway {
  double camber;
  double roughness_m3;
  bool has_markings;
};

Carriageway read_carriageway(const Json& object, bool is_field) {
  constexpr double usual_camber = 0.02;
  return {object.number_or("camber", is_field ? usual_camber : 0, {0, 0.1}),
          object.number_or("roughness_m3", is_field ? street_roughness_m3 : 0, {0, 0.01}),
          object.boolean_or("markings", is_field)};
}

Roadside read_roadside(const Json& object, bool is_field) {
  Roadside roadside = is_field ? Roadside::in_the_field() : Roadside();
  const auto read = [&](const char* key, double& value) {
    value = object.number_or(key, value, {0, 100});
  };
  read("buildings_per_100m", roadside.buildings_per_100m);
  read("trees_per_100m", roadside.trees_per_100m);
  read("poles_per_100m", roadside.poles_per_100m);
  read("parked_cars_per_100m", roadside.parked_cars_per_100m);
  read("hedges_per_100m", roadside.hedges_per_100m);
  read("fences_per_100m", roadside.fences_per_100m);
  read("bushes_per_100m", roadside.bushes_per_100m);
  read("grass_per_100m", roadside.grass_per_100m);
  read("pedestrians_per_100m", roadside.pedestrians_per_100m);
  read("building_setback_m", roadside.building_setback_m);
  if (const Json* heights = object.find("building_height_m"))
    std::ranges::copy(heights->numbers(2, {0.5, 1e3}), roadside.building_height_m.begin());
  return roadside;
}

void add_surfaces(RoadSurfaces& surfaces, const Palette& palette,
                  std::vector<ObjectSpec>& objects) {
  const std::array looks{palette.styled("road", "asphalt"), palette.styled("parking", "asphalt"),
                         palette.styled("road", "asphalt"), palette.styled("sidewalk", "concrete"),
                         palette.styled("terrain", "grass")};
  for (size_t use = 0; use < looks.size(); ++use) {
    if (!surfaces.parts[use].triangles.empty())
      objects.push_back(meshed(looks[use], std::move(surfaces.parts[use])));
  }
  objects.push_back(meshed(looks.back(), triangulate(surfaces.ground)));
}

std::string summary_of(const std::filesystem::path& file, const RoadNetwork& roads) {
  double length_m = 0, gap_m = 0;
  for (const Road& road : roads) {
    length_m += road.sections.back().end_m;
    gap_m = std::max(gap_m, road.largest_gap_m());
  }
  return fmt::format("roads    {}: {}, {:.2f} km, records meet within {:.1f} mm\n",
                     file.filename().string(), count_of(roads.size(), "road"), length_m / 1e3,
                     gap_m * 1e3);
}

}  // namespace

Generator read_road_world(const Json& object, Realism realism, SceneSpec& scene) {
  object.allow_keys({"opendrive",
                     "seed",
                     "position",
                     "rpy_deg",
                     "kerb_height_m",
                     "pavement_width_m",
                     "buildings_per_100m",
                     "trees_per_100m",
                     "poles_per_100m",
                     "parked_cars_per_100m",
                     "building_setback_m",
                     "building_height_m",
                     "traffic",
                     "realism",
                     "materials",
                     "camber",
                     "roughness_m3",
                     "markings",
                     "hedges_per_100m",
                     "fences_per_100m",
                     "bushes_per_100m",
                     "grass_per_100m",
                     "pedestrians_per_100m"});
  const Palette palette(object, realism);
  const Carriageway carriageway = read_carriageway(object, palette.is_field());
  const Kerb kerb{object.number_or("kerb_height_m", Kerb().height_m, {0, 2}),
                  object.number_or("pavement_width_m", Kerb().pavement_width_m, {0.05, 10})};
  const Roadside roadside = read_roadside(object, palette.is_field());
  const auto seed = static_cast<uint64_t>(object.integer_or("seed", 1, {0, 1e18}));
  const auto cars = static_cast<size_t>(object.integer_or("traffic", 0, {0, 1000}));
  const std::filesystem::path file = existing_file(object.at("opendrive"));
  const RoadNetwork roads = read_opendrive(file, read_placement(object));
  scene.roads.insert(scene.roads.end(), roads.begin(), roads.end());
  return [=](SceneSpec& world) {
    try {
      RoadSurfaces surfaces = build_road_surfaces(roads, kerb);
      std::shared_ptr<const RoadRelief> relief;
      if (carriageway.camber > 0 || carriageway.roughness_m3 > 0) {
        relief =
            std::make_shared<RoadRelief>(surfaces, carriageway.camber, carriageway.roughness_m3);
        relief->apply_to(surfaces);
        world.road_rises.emplace_back(
            [relief](const Vector3& point) { return relief->rise_on_road(point); });
      }
      add_surfaces(surfaces, palette, world.objects);
      MeshPart markings =
          carriageway.has_markings ? paint_markings(roads, relief.get()) : MeshPart();
      if (!markings.triangles.empty())
        world.objects.push_back(
            meshed(palette.styled("lane-marking", "road_paint"), std::move(markings)));
      const std::vector<Walk> walks =
          furnish_roadside(surfaces, relief.get(), roadside, palette, seed, world.objects);
      add_traffic(roads, relief.get(), cars, palette, seed, world);
      add_pedestrians(walks, palette, seed, world);
      std::ranges::move(surfaces.boundaries, std::back_inserter(world.road_boundaries));
    } catch (const InputError& error) {
      throw InputError("{}: {}", file.string(), error.what());
    }
    world.files_read.push_back(file);
    world.summary += summary_of(file, roads);
  };
}

}  // namespace slamlab
