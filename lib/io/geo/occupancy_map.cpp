#include "io/geo/occupancy_map.h"

#include <png.h>
#include <yaml-cpp/yaml.h>
#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/text.h"

namespace slamlab {

namespace {

struct GreyImage {
  size_t columns = 0;
  std::vector<double> brightness;  ///< From 0 to 1, with the top row first. NaN where transparent.
};

GreyImage read_png(const std::filesystem::path& file, std::string_view bytes) {
  constexpr size_t most_pixels = 100'000'000;
  png_image png{.version = PNG_IMAGE_VERSION};
  const std::unique_ptr<png_image, void (*)(png_image*)> release(&png, png_image_free);
  const auto check = [&](int result) {
    if (result == 0)
      throw InputError("{}: is no valid PNG: {}", file.string(), excerpt(png.message));
  };
  check(png_image_begin_read_from_memory(&png, bytes.data(), bytes.size()));
  // Deflate shrinks nothing more than 1032 times, and a pixel has a bit at least.
  const size_t count = size_t{png.width} * png.height;
  if (count > std::min(most_pixels, bytes.size() * 8 * 1032))
    throw InputError("{}: found {} x {} pixels, which is too large or cut short", file.string(),
                     png.width, png.height);
  png.format = PNG_FORMAT_RGBA;
  png.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
  std::vector<std::array<uint8_t, 4>> pixels(count);
  check(png_image_finish_read(&png, nullptr, pixels.data(), 0, nullptr));
  GreyImage image{png.width};
  for (const auto [red, green, blue, alpha] : pixels)
    image.brightness.push_back(alpha == 255 ? (red + green + blue) / (3 * 255.0) : NAN);
  return image;
}

GreyImage read_grey_image(const std::filesystem::path& file) {
  const std::string bytes = read_bytes(file);
  if (bytes.starts_with("\x89PNG")) return read_png(file, bytes);
  std::string_view rest = bytes;
  const auto number = [&] {
    std::string_view word = take_word(rest);
    for (; word.starts_with('#'); word = take_word(rest)) take_line(rest);
    const int64_t value = parse_integer(word).value_or(-1);
    if (value < 0 || value > 1'000'000)
      throw InputError("{}: found '{}', expected a PGM's next number", file.string(),
                       excerpt(word));
    return static_cast<size_t>(value);
  };
  const std::string_view magic = take_word(rest);
  if (magic != "P5" && magic != "P2")
    throw InputError("{0}: is no PGM or PNG; convert it: convert {0} map.pgm", file.string());
  GreyImage image{number()};
  const size_t count = image.columns * number(), white = number();
  if (count == 0 || white == 0 || white > 255 || rest.size() < count)
    throw InputError("{}: is cut short, or has not 8 bits for each pixel", file.string());
  for (size_t i = 0; i < count; ++i)
    image.brightness.push_back(
        1.0 * (magic == "P2" ? number() : static_cast<uint8_t>(rest[rest.size() - count + i])) /
        white);
  return image;
}

}  // namespace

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
    const YAML::Node keys = YAML::Load(read_text(yaml_file));
    for (const char* key : {"image", "resolution", "origin"}) {
      if (!keys.IsMap() || !keys[key])
        throw InputError("{}: has no '{}', which a map_server map needs", yaml_file.string(), key);
    }
    const GreyImage image =
        read_grey_image(yaml_file.parent_path() / keys["image"].as<std::string>());
    OccupancyMap map{keys["resolution"].as<double>(), keys["origin"].as<std::array<double, 3>>(),
                     image.columns};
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
    for (size_t row = image.brightness.size() / map.columns; row-- > 0;) {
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
