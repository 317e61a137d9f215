#include "io/geo/occupancy_map.h"

#include <yaml-cpp/yaml.h>
#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/text.h"
#include "io/geo/grey_image.h"

namespace slamlab {

std::vector<Point> OccupancyMap::occupied_centres() const {
  const double cos = std::cos(corner[2]), sin = std::sin(corner[2]);
  std::vector<Point> centres;
  for (size_t i = 0; i < cells.size(); ++i) {
    const size_t row = i / columns;
    const double x = cell_m * (i % columns + 0.5), y = cell_m * (row + 0.5);
    if (cells[i] == Occupancy::occupied)
      centres.push_back({corner[0] + cos * x - sin * y, corner[1] + sin * x + cos * y, 0});
  }
  return centres;
}

OccupancyMap read_occupancy_map(const std::filesystem::path& yaml_file) {
  try {
    const YAML::Node keys = YAML::Load(read_bytes(yaml_file, limits::text_file_bytes));
    for (const char* key : {"image", "resolution", "origin"}) {
      if (!keys.IsMap() || !keys[key])
        throw InputError("{}: has no '{}', which a map_server map needs", yaml_file.string(), key);
    }
    const auto image_file = yaml_file.parent_path() / keys["image"].as<std::string>();
    const GreyImage image = read_grey_image(image_file, Transparency::is_nan);
    OccupancyMap map{keys["resolution"].as<double>(), keys["origin"].as<std::array<double, 3>>(),
                     image.columns};
    map.image_file = image_file;
    if (!(map.cell_m > 0 && map.cell_m < 1e3))
      throw InputError("{}: resolution: found {}, expected a cell's size in metres",
                       yaml_file.string(), map.cell_m);
    const bool is_negative = keys["negate"].as<int>(0) != 0 || keys["negate"].as<bool>(false);
    const auto occupied = keys["occupied_thresh"].as<double>(0.65),
               free = keys["free_thresh"].as<double>(0.196);
    const std::string mode = lower_case(keys["mode"].as<std::string>("trinary"));
    if (mode != "trinary" && mode != "scale" && mode != "raw")
      throw InputError("{}: mode: found '{}', expected trinary, scale or raw", yaml_file.string(),
                       excerpt(mode));
    const auto chance_of = [&](double brightness) -> double {
      if (mode != "raw") return is_negative ? brightness : 1 - brightness;
      const double percent = std::round(255 * brightness);
      return percent <= 100 ? percent / 100 : NAN;
    };
    for (size_t row = image.rows(); row-- > 0;) {
      for (const double brightness :
           std::span(image.brightness).subspan(row * map.columns, map.columns)) {
        const double chance = chance_of(brightness);
        map.cells.push_back(chance >= occupied ? Occupancy::occupied
                            : chance <= free   ? Occupancy::free
                                               : Occupancy::unknown);
      }
    }
    return map;
  } catch (const YAML::Exception& error) {
    throw InputError("{}: line {}: is no map_server map: {}", yaml_file.string(),
                     error.mark.line + 1, error.msg);
  }
}

OccupancyMap read_drawn_plan(const std::filesystem::path& image_file, double cell_m) {
  constexpr long unknown_grey = 205;
  const GreyImage image = read_grey_image(image_file, Transparency::shows_white);
  OccupancyMap map{.cell_m = cell_m, .columns = image.columns, .image_file = image_file};
  const bool is_saved_map = extension_of(image_file) == ".pgm";
  for (size_t row = image.rows(); row-- > 0;) {
    for (const double brightness :
         std::span(image.brightness).subspan(row * map.columns, map.columns))
      map.cells.push_back(brightness < 0.5 ? Occupancy::occupied
                          : is_saved_map && std::lround(255 * brightness) == unknown_grey
                              ? Occupancy::unknown
                              : Occupancy::free);
  }
  return map;
}

void write_occupancy_map(const std::filesystem::path& yaml_file, const OccupancyMap& map) {
  constexpr std::array<uint8_t, 3> greys{205, 254, 0};
  const size_t rows = map.cells.size() / map.columns;
  std::string image = fmt::format("P5\n{} {}\n255\n", map.columns, rows);
  for (size_t row = rows; row-- > 0;) {
    for (const Occupancy cell : std::span(map.cells).subspan(row * map.columns, map.columns))
      image += static_cast<char>(greys[static_cast<size_t>(cell)]);
  }
  const std::filesystem::path image_file =
      std::filesystem::path(yaml_file).replace_extension(".pgm");
  write_file(image_file, image);
  write_file(yaml_file,
             fmt::format("image: {}\nresolution: {:.6f}\norigin: [{:.6f}, {:.6f}, {:.6f}]\nnegate: "
                         "0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
                         image_file.filename().string(), map.cell_m, map.corner[0], map.corner[1],
                         map.corner[2]));
}

}  // namespace slamlab
