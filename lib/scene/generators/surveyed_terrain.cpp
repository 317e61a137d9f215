#include "scene/generators/surveyed_terrain.h"

#include "core/error.h"
#include "formats/terrain/terrain_file.h"

namespace slamlab {

namespace {

/// Returns the box around what is left.
Eigen::AlignedBox3d crop(Relief& relief, const std::vector<double>& window_m,
                         Eigen::AlignedBox3d& whole) {
  HeightGrid& grid = relief.grid;
  Eigen::AlignedBox3d kept;
  for (size_t row = 0; row < grid.rows; ++row) {
    for (size_t column = 0; column < grid.columns; ++column) {
      if (std::isnan(grid.at(column, row))) continue;
      const Vector3 post = relief.place({grid.first[0] + column * grid.step[0],
                                         grid.first[1] + row * grid.step[1], grid.at(column, row)});
      whole.extend(post);
      if (post.x() >= window_m[0] && post.y() >= window_m[1] && post.x() <= window_m[2] &&
          post.y() <= window_m[3]) {
        kept.extend(post);
      } else {
        grid.at(column, row) = NAN;
      }
    }
  }
  return kept;
}

}  // namespace

std::function<Relief(SceneSpec&)> read_surveyed_terrain(const Json& terrain) {
  const Json keys = terrain.is_object() ? terrain : Json(Json::Object{{"file", terrain}});
  keys.allow_keys({"file", "epsg", "cell_m", "crop_m"});
  const std::filesystem::path file = existing_file(keys.at("file"));
  const auto epsg = static_cast<int>(keys.integer_or("epsg", 0, {0, 1e6}));
  const double cell_m = keys.number_or("cell_m", 0, {0.01, 1e3});
  const std::vector<double> window_m = keys.find("crop_m") != nullptr
                                           ? keys.at("crop_m").numbers(4)
                                           : std::vector{-1e12, -1e12, 1e12, 1e12};
  return [=](SceneSpec& scene) {
    TerrainFile content = read_terrain_file(file, cell_m);
    Relief relief{std::move(content.grid),
                  map_to_world(epsg != 0 ? epsg : content.epsg, scene.earth, keys.at("file"))};
    Eigen::AlignedBox3d whole;
    const Eigen::AlignedBox3d kept = crop(relief, window_m, whole);
    if (whole.isEmpty()) throw InputError("{}: holds no height", file.string());
    if (kept.isEmpty() || kept.sizes().head<2>().minCoeff() == 0)
      terrain.fail(fmt::format("nothing is left of a terrain that reaches from {} to {}",
                               format_position(whole.min()), format_position(whole.max())));
    scene.files_read.push_back(file);
    scene.summary += fmt::format("terrain  {}: from {} to {}\n", file.filename().string(),
                                 format_position(kept.min()), format_position(kept.max()));
    return relief;
  };
}

}  // namespace slamlab
