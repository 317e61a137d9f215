#include "scene/generators/terrain.h"

#include <fmt/core.h>
#include <algorithm>

#include <complex>
#include "core/angles.h"
#include "formats/trajectory_table.h"
#include "scene/generators/modelling.h"
#include "scene/generators/plants.h"
#include "scene/generators/surveyed_terrain.h"

namespace slamlab {
namespace {

struct Hills {
  std::vector<double> size_m;
  double cell_m;
  double height_sigma_m;
  double wavelength_m;
};

struct Forest {
  double trees_per_m2 = 0;
  double bushes_per_tree = 0;
  std::filesystem::path clear_of;
  double clearance_m = 0;
};

Hills read_hills(const Json& json) {
  json.allow_keys({"size_m", "cell_m", "height_sigma_m", "wavelength_m"});
  Hills hills{json.at("size_m").numbers(2, {1, 1e5}), json.number_or("cell_m", 0.5, {0.01, 1e3}),
              json.number_or("height_sigma_m", 1, {0, 1e3}),
              json.number_or("wavelength_m", 50, {0.1, 1e5})};
  const double posts = hills.size_m[0] * hills.size_m[1] / (hills.cell_m * hills.cell_m);
  if (posts > HeightGrid::max_posts)
    json.fail(fmt::format("found {:.0f} cells, expected at most {}; raise cell_m", posts,
                          HeightGrid::max_posts));
  return hills;
}

Forest read_forest(const Json* json, bool is_field) {
  if (json == nullptr) return {};
  json->allow_keys({"per_hectare", "bushes_per_tree", "clear_of", "clearance_m"});
  const Json* path = json->find("clear_of");
  return {json->at("per_hectare").number({0, 1e4}) / 1e4,
          json->number_or("bushes_per_tree", is_field ? 1 : 0, {0, 10}),
          path != nullptr ? existing_file(*path) : "", json->number_or("clearance_m", 3, {0, 1e3})};
}

/// Waves in all directions, each octave half as high as the one before, down to two cells.
HeightGrid raise(const Hills& hills, uint64_t seed) {
  const auto posts = [&](size_t axis) {
    return static_cast<size_t>(std::ceil(hills.size_m[axis] / hills.cell_m)) + 1;
  };
  HeightGrid grid{{-hills.size_m[0] / 2, -hills.size_m[1] / 2},
                  {hills.cell_m, hills.cell_m},
                  posts(0),
                  posts(1)};
  grid.heights_m.resize(grid.columns * grid.rows);
  constexpr int waves_per_octave = 6;
  Dice dice(seed, "hills");
  // The variances of all waves then sum to the one asked for.
  double amplitude_m = hills.height_sigma_m * std::sqrt(1.5 / waves_per_octave);
  std::vector<std::complex<double>> along(grid.columns);
  for (double length_m = hills.wavelength_m; length_m > 2 * hills.cell_m;
       length_m /= 2, amplitude_m /= 2) {
    for (int wave = 0; wave < waves_per_octave; ++wave) {
      const double rad_per_cell = 2 * pi * hills.cell_m / (length_m * dice.uniform(0.75, 1.35));
      const double heading = pi * (wave + dice.uniform()) / waves_per_octave;
      const double phase = dice.uniform(0, 2 * pi);
      for (size_t column = 0; column < grid.columns; ++column)
        along[column] = std::polar(amplitude_m, phase + rad_per_cell * std::cos(heading) * column);
      for (size_t row = 0; row < grid.rows; ++row) {
        const std::complex<double> across = std::polar(1.0, rad_per_cell * std::sin(heading) * row);
        for (size_t column = 0; column < grid.columns; ++column)
          grid.at(column, row) += (along[column] * across).real();
      }
    }
  }
  return grid;
}

bool is_near(const std::vector<Pose>& path, const Vector3& point, double distance_m) {
  for (size_t i = 0; i < path.size(); ++i) {
    const Eigen::Vector2d from = path[i > 0 ? i - 1 : 0].translation().head<2>();
    const Eigen::Vector2d leg = path[i].translation().head<2>() - from;
    const Eigen::Vector2d offset = point.head<2>() - from;
    const double share = std::clamp(offset.dot(leg) / (leg.squaredNorm() + 1e-12), 0.0, 1.0);
    if ((offset - share * leg).squaredNorm() < distance_m * distance_m) return true;
  }
  return false;
}

void plant(const Forest& forest, const Relief& relief, const Pose& T_world_grid, const Json& blame,
           const Palette& palette, uint64_t seed, SceneSpec& scene) {
  const HeightGrid& grid = relief.grid;
  const double width = (grid.columns - 1) * grid.step[0], depth = (grid.rows - 1) * grid.step[1];
  const auto reach = [&](double x, double y) -> Vector3 {
    return relief.place({grid.first[0] + x, grid.first[1] + y, 0}) -
           relief.place({grid.first[0], grid.first[1], 0});
  };
  const double count = forest.trees_per_m2 * reach(width, 0).norm() * reach(0, depth).norm();
  const auto gaps = std::ranges::count_if(grid.heights_m, [](double h) { return std::isnan(h); });
  if (count * (1 - 1.0 * gaps / grid.heights_m.size()) > 1e6)
    blame.fail(fmt::format("found {:.0f} trees, expected at most a million", count));
  std::vector<Pose> path;
  if (!forest.clear_of.empty()) {
    path = read_trajectory_table(forest.clear_of).poses;
    scene.files_read.push_back(forest.clear_of);
  }
  const Plants plants(palette);
  const auto scatter = [&](const char* kind, double how_many, double clearance_m, const auto& add) {
    Dice dice(seed, kind);
    for (size_t i = 0; i < static_cast<size_t>(how_many); ++i) {
      const double x = grid.first[0] + dice.uniform(0, width);
      const double y = grid.first[1] + dice.uniform(0, depth);
      const Vector3 foot = T_world_grid * relief.place({x, y, grid.height_at(x, y)});
      // Every plant takes its draws, so that clearing one changes no other.
      const size_t before = scene.objects.size();
      add(foot, dice);
      if (foot.hasNaN() || is_near(path, foot, clearance_m)) scene.objects.resize(before);
    }
  };
  constexpr double lane_m = 1;  // Beside the path, which nothing may overgrow.
  scatter("trees", count, forest.clearance_m, [&](const Vector3& foot, Dice& dice) {
    plants.add_tree(foot, forest.clearance_m - lane_m, dice, scene.objects);
  });
  scatter("bushes", count * forest.bushes_per_tree, forest.clearance_m + Plants::bush_width_m / 2,
          [&](const Vector3& foot, Dice& dice) { plants.add_bush(foot, dice, scene.objects); });
}

}  // namespace

MeshPart triangulate(const HeightGrid& grid) {
  MeshPart part;
  std::vector<uint32_t> vertex_of(grid.heights_m.size(), UINT32_MAX);
  for (size_t row = 0; row < grid.rows; ++row) {
    for (size_t column = 0; column < grid.columns; ++column) {
      if (std::isnan(grid.at(column, row))) continue;
      const size_t post = row * grid.columns + column;
      const uint32_t here = vertex_of[post] = static_cast<uint32_t>(part.vertices.size());
      part.vertices.push_back({grid.first[0] + column * grid.step[0],
                               grid.first[1] + row * grid.step[1], grid.at(column, row)});
      if (row == 0 || column == 0) continue;
      const uint32_t west = vertex_of[post - 1], south = vertex_of[post - grid.columns],
                     corner = vertex_of[post - grid.columns - 1];
      if (std::max({west, south, corner}) == UINT32_MAX) continue;
      part.triangles.push_back({corner, south, here});
      part.triangles.push_back({corner, here, west});
    }
  }
  return part;
}

Generator read_terrain(const Json& object, Realism realism) {
  object.allow_keys({"terrain", "trees", "seed", "name", "position", "rpy_deg", "label", "material",
                     "materials", "realism"});
  const Palette palette(object, realism);
  const Forest forest = read_forest(object.find("trees"), palette.is_field());
  const auto seed = static_cast<uint64_t>(object.integer_or("seed", 1, {0, 1e18}));
  const ObjectSpec look = restyled(palette.styled("terrain", "grass"), object, palette.realism());
  const Json& terrain = object.at("terrain");
  std::function<Relief(SceneSpec&)> relief_of;
  if (terrain.is_string() || terrain.find("file") != nullptr) {
    relief_of = read_surveyed_terrain(terrain);
  } else {
    relief_of = [hills = read_hills(terrain), seed](SceneSpec&) {
      return Relief{raise(hills, seed)};
    };
  }
  return [=](SceneSpec& scene) {
    const Relief relief = relief_of(scene);
    MeshPart part = triangulate(relief.grid);
    if (part.triangles.empty())
      object.fail("found no four neighbouring heights, expected a surface");
    for (Vertex& vertex : part.vertices)
      Vector3::Map(vertex.data()) = relief.place(Vector3(vertex.data()));
    scene.objects.push_back(meshed(look, std::move(part)));
    plant(forest, relief, look.T_world_object, object, palette, seed, scene);
  };
}

}  // namespace slamlab
