#include "io/geo/terrain_file.h"

#include <algorithm>
#include <cmath>
#include <map>
#include "core/angles.h"
#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/text.h"
#include "io/cloud/las.h"
#include "io/foreign_formats.h"

namespace slamlab {

namespace {

HeightGrid read_ascii_grid(const std::string& name, std::string_view text) {
  std::map<std::string, double> header;
  size_t line_number = 1;
  for (std::string_view rest = text; !rest.empty(); text = rest, ++line_number) {
    std::string_view line = take_line(rest);
    const std::string_view key = take_word(line);
    if (parse_double(replace_all(key, ",", "."))) break;
    if (const auto value = parse_double(replace_all(trim(line), ",", ".")))
      header[lower_case(key)] = *value;
  }
  const auto value_of = [&](const std::string& key, const std::string& other = "") {
    if (!header.contains(key) && !header.contains(other))
      throw InputError(
          "{}: found no '{}'; expected a GeoTIFF, a LAS file, or an ASCII grid with its header",
          name, key);
    const double value = header.at(header.contains(key) ? key : other);
    if (!std::isfinite(value))
      throw InputError("{}: {}: found {}, expected a number", name, key, value);
    return value;
  };
  HeightGrid grid;
  grid.resize(value_of("ncols"), value_of("nrows"), name);
  grid.step = {value_of("cellsize", "dx"), value_of("cellsize", "dy")};
  if (grid.step[0] <= 0 || grid.step[1] <= 0)
    throw InputError("{}: cellsize: expected a positive number", name);
  grid.first = {
      value_of("xllcorner", "xllcenter") + (header.contains("xllcorner") ? grid.step[0] / 2 : 0),
      value_of("yllcorner", "yllcenter") + (header.contains("yllcorner") ? grid.step[1] / 2 : 0)};
  const double no_data = header.contains("nodata_value") ? header["nodata_value"] : -9999;

  size_t count = 0;
  for (; !text.empty(); ++line_number) {
    for (std::string_view line = take_line(text); !trim(line).empty(); ++count) {
      const std::string_view word = take_word(line);
      const std::optional<double> height_m = parse_double(replace_all(word, ",", "."));
      if (!height_m)
        throw InputError("{}: line {}: found '{}', expected a height", name, line_number,
                         excerpt(word));
      if (count < grid.heights_m.size() && *height_m != no_data)
        grid.at(count % grid.columns, grid.rows - 1 - count / grid.columns) = *height_m;
    }
  }
  if (count != grid.heights_m.size())
    throw InputError("{}: found {} heights, expected {} x {}", name, count, grid.columns,
                     grid.rows);
  return grid;
}

StatedSystem with_code(StatedSystem stated, int epsg) {
  if (epsg == 0) return stated;
  return {
      .epsg = epsg, .vertical_unit = stated.vertical_unit, .vertical_epsg = stated.vertical_epsg};
}

/// In the file's own units: metres for each of them, along x and y.
std::array<double, 2> metres_per_unit(const StatedSystem& stated, double y) {
  constexpr double degree_m = 111'320;
  const log::Capture repeated_warnings;
  const MapSystem system(stated, "");
  if (system.is_in_degrees()) return {degree_m * std::cos(to_radians(y)), degree_m};
  return {system.horizontal_unit_m(), system.horizontal_unit_m()};
}

TerrainFile grid_ground(const std::filesystem::path& file, double cell_m, int epsg) {
  constexpr uint8_t ground_class = 2;
  LasFile las = read_las(file, ground_class);
  const bool is_classified = las.points.size() >= 3;
  if (!is_classified) las = read_las(file);
  const Cloud& points = las.points;
  if (points.size() < 3)
    throw InputError("{}: found {}, expected at least three", file.string(),
                     count_of(points.size(), "point"));

  HeightGrid grid;
  std::array<double, 2> size_m{};
  const StatedSystem system = with_code(las.system, epsg);
  const std::array<double, 2> unit_m = metres_per_unit(system, points[0][1]);
  for (size_t axis = 0; axis < 2; ++axis) {
    const auto [least, most] =
        std::ranges::minmax(points, {}, [&](const Point& p) { return p[axis]; });
    grid.first[axis] = least[axis];
    size_m[axis] = (most[axis] - least[axis]) * unit_m[axis];
  }
  if (cell_m == 0) cell_m = std::max(0.25, 1.5 * std::sqrt(size_m[0] * size_m[1] / points.size()));
  grid.step = {cell_m / unit_m[0], cell_m / unit_m[1]};
  if (!(grid.step[0] > 0 && std::isfinite(size_m[0] + size_m[1])))
    throw InputError("{}: its coordinates do not fit its system", file.string());
  grid.resize(std::ceil(size_m[0] / cell_m) + 1, std::ceil(size_m[1] / cell_m) + 1, file.string());

  // Ground points are averaged. Among others, the lowest is the likeliest to be ground.
  std::vector<uint32_t> counts(grid.heights_m.size());
  for (const Point& p : points) {
    const size_t post = std::lround((p[1] - grid.first[1]) / grid.step[1]) * grid.columns +
                        std::lround((p[0] - grid.first[0]) / grid.step[0]);
    double& height_m = grid.heights_m[post];
    height_m = ++counts[post] > 1 && is_classified ? height_m + (p[2] - height_m) / counts[post]
                                                   : std::fmin(height_m, p[2]);
  }
  grid.fill_holes();
  return {std::move(grid), system};
}

}  // namespace

TerrainFile read_terrain_file(const std::filesystem::path& file, double cell_m, int epsg) {
  const std::string magic = read_start(file, 4);
  TerrainFile terrain = magic.starts_with("II") || magic.starts_with("MM") ? read_geotiff(file)
                        : magic == "LASF"
                            ? grid_ground(file, cell_m, epsg)
                            : TerrainFile{read_ascii_grid(file.string(), read_plain_text(file))};
  terrain.system = with_code(terrain.system, epsg);
  const std::filesystem::path sidecar = std::filesystem::path(file).replace_extension(".prj");
  if (terrain.system == StatedSystem() && std::filesystem::exists(sidecar))
    terrain.system.wkt = read_text(sidecar);
  // No survey has posts millimetres apart.
  if (terrain.system == StatedSystem() && terrain.grid.step[1] < 0.009 &&
      std::abs(terrain.grid.first[1]) <= 90)
    terrain.system.epsg = 4326;
  // Some files mark their gaps with a huge number, and do not say so.
  std::ranges::replace_if(
      terrain.grid.heights_m, [](double height_m) { return std::abs(height_m) > 32000; }, NAN);
  return terrain;
}

}  // namespace slamlab
