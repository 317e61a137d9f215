#include "clouds/cloud_file.h"
#include "core/colour_scale.h"
#include "core/error.h"
#include "core/files.h"
#include "formats/bytes.h"

namespace slamlab {
namespace {

std::string ply_header(size_t count, bool is_coloured) {
  return fmt::format(
      "ply\nformat binary_little_endian 1.0\ncomment slamlab\nelement vertex {}\n"
      "property double x\nproperty double y\nproperty double z\n{}end_header\n",
      count,
      is_coloured ? "property float distance\nproperty uchar red\nproperty uchar green\nproperty "
                    "uchar blue\n"
                  : "");
}

std::string pcd_header(size_t count, bool is_coloured, bool is_wide) {
  const auto extra = [&](const char* text) { return is_coloured ? text : ""; };
  return fmt::format(
      "VERSION 0.7\nFIELDS x y z{0}\nSIZE {1} {1} {1}{2}\nTYPE F F F{3}\nCOUNT 1 1 1{4}\n"
      "WIDTH {5}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {5}\nDATA binary\n",
      extra(" distance rgb"), is_wide ? 8 : 4, extra(" 4 4"), extra(" F F"), extra(" 1 1"), count);
}

/// PCL reads only float32 coordinates, so they are wider only where they would lose 0.1 mm.
bool needs_doubles(const Cloud& cloud) {
  return std::ranges::any_of(cloud, [](const Point& p) {
    return std::max({std::abs(p[0]), std::abs(p[1]), std::abs(p[2])}) > 2048;
  });
}

}  // namespace

std::string format_cloud(const std::filesystem::path& file, const Cloud& cloud,
                         std::span<const double> distances_m, double max_distance_m) {
  const std::string extension = extension_of(file);
  const bool is_coloured = !distances_m.empty();
  const auto colour = [&](size_t i) {
    return viridis(max_distance_m > 0 ? distances_m[i] / max_distance_m : 0);
  };
  ByteWriter out;
  if (extension == ".ply") {
    out.raw(ply_header(cloud.size(), is_coloured));
    for (size_t i = 0; i < cloud.size(); ++i) {
      out.put(cloud[i]);
      if (is_coloured) out.put(static_cast<float>(distances_m[i])).put(colour(i));
    }
  } else if (extension == ".pcd") {
    const bool is_wide = needs_doubles(cloud);
    out.raw(pcd_header(cloud.size(), is_coloured, is_wide));
    for (size_t i = 0; i < cloud.size(); ++i) {
      for (const double value : cloud[i])
        is_wide ? out.put(value) : out.put(static_cast<float>(value));
      if (!is_coloured) continue;
      const auto [red, green, blue] = colour(i);
      out.put(static_cast<float>(distances_m[i])).u32(red << 16 | green << 8 | blue);
    }
  } else if (extension == ".xyz" || extension == ".csv") {
    const char separator = extension == ".csv" ? ',' : ' ';
    if (extension == ".csv") out.raw(is_coloured ? "x,y,z,distance_m\n" : "x,y,z\n");
    for (size_t i = 0; i < cloud.size(); ++i) {
      out.raw(fmt::format("{1}{0}{2}{0}{3}", separator, cloud[i][0], cloud[i][1], cloud[i][2]));
      out.raw(is_coloured ? fmt::format("{}{}\n", separator, distances_m[i]) : "\n");
    }
  } else {
    throw InputError("{}: found the extension '{}', expected .ply, .pcd, .xyz or .csv",
                     file.string(), extension);
  }
  return out.bytes();
}

}  // namespace slamlab
