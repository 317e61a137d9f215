#include "io/cloud/cloud_file.h"
#include <future>
#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/output_file.h"
#include "core/text.h"
#include "io/cloud/las.h"
#include "io/cloud/ply.h"
#include "io/cloud/viridis.h"
#include "io/foreign_formats.h"
#include "io/ros/scans.h"
#include "io/table/columns.h"
#include "io/table/table.h"
#include "io/table/table_cells.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

/// PTS gives the number of points before each scan.
std::string without_scan_sizes(std::string_view text, const fs::path& file) {
  std::string rows;
  uint64_t stated = 0, found = 0;
  while (!text.empty()) {
    const std::string_view line = trim(take_line(text));
    if (const std::optional<int64_t> size = parse_integer(line)) {
      stated += *size;
    } else if (!line.empty()) {
      rows += line;
      ++found;
    }
    rows += '\n';
  }
  if (found < stated)
    throw InputError("{}: is cut short: found {} of its {}", file.string(), found,
                     count_of(stated, "point"));
  return rows;
}

/// A surveyor's list starts each row with the point's number or name.
bool starts_with_names(const Table& table) {
  if (table.column_count() < 4) return false;
  TableRow row(table);
  row.seek(0);
  if (!looks_numeric(row.text(3))) return false;
  if (!looks_numeric(row.text(0))) return true;
  std::vector<int64_t> numbers;
  for (TableRow each(table); each.next();) {
    const std::optional<int64_t> number = parse_integer(each.text(0));
    if (!number || *number < 0) return false;
    numbers.push_back(*number);
  }
  // No two are the same, and most follow the one before.
  size_t in_turn = 0;
  for (size_t i = 1; i < numbers.size(); ++i) in_turn += numbers[i] - 1 == numbers[i - 1] ? 1 : 0;
  std::ranges::sort(numbers);
  return std::ranges::adjacent_find(numbers) == numbers.end() && 2 * in_turn >= numbers.size();
}

Columns cloud_columns(const Table& table) {
  using enum Field;
  if (std::optional<Columns> named = Columns::from_header(table)) return *named;
  if (!table.header().empty() && table.header().front().empty())
    return Columns::in_order({x, y, z}, 1);
  if (!starts_with_names(table)) return Columns::in_order({x, y, z});
  log::warn(
      "{}: taking the first column for the points' names, and the next three for x, y and z; a "
      "header can say otherwise",
      table.name());
  return Columns::in_order({x, y, z}, 1);
}

Cloud read_cloud_table(const fs::path& file) {
  using enum Field;
  std::string text = read_plain_text(file);
  if (extension_of(file) == ".pts") text = without_scan_sizes(text, file);
  const Table table(std::move(text), file.string());
  Columns columns = cloud_columns(table);
  columns.adopt_unit_of_titles(table);
  if (!columns.has(x) || !columns.has(y) || !columns.has(z) || columns[z] >= table.column_count()) {
    throw InputError("{}: found {}, expected x, y and z", table.name(),
                     table.header().empty() ? count_of(table.column_count(), "column")
                                            : "the columns " + join(table.header(), ","));
  }
  const Point to_m{columns.to_si(x), columns.to_si(y), columns.to_si(z)};
  Cloud cloud;
  cloud.reserve(table.row_count());
  for (TableRow row(table); row.next();) {
    cloud.push_back({to_m[0] * row.number_or_nan(columns[x]),
                     to_m[1] * row.number_or_nan(columns[y]),
                     to_m[2] * row.number_or_nan(columns[z])});
  }
  return cloud;
}

Cloud read_cloud_message(const fs::path& file) try {
  const std::string payload = read_bytes(file);
  return PointCloudView({payload, MessageEncoding::cdr}).positions();
} catch (const DamagedData& error) {
  throw InputError("{}: not a valid PointCloud2 message: {}", file.string(), error.what());
}

/// Whether a cloud has to stand for a surface, or any points will do.
enum class CloudUse { points, surface };

/// A face's width is its longest edge. The mean is weighted by area.
double mean_face_width_m(const PolygonMesh& mesh) {
  double area_m2 = 0, weighted_m3 = 0;
  size_t first = 0;
  const auto corner = [&](size_t i) {
    return Vector3(mesh.vertices[mesh.corners[first + i]].data());
  };
  for (const uint32_t size : mesh.face_sizes) {
    for (size_t i = 2; i < size; ++i) {
      const Vector3 a = corner(i - 1) - corner(0), b = corner(i) - corner(0);
      const double triangle_m2 = a.cross(b).norm() / 2;
      if (!std::isfinite(triangle_m2)) continue;
      area_m2 += triangle_m2;
      weighted_m3 += triangle_m2 * std::max({a.norm(), b.norm(), (a - b).norm()});
    }
    first += size;
  }
  return area_m2 > 0 ? weighted_m3 / area_m2 : 0;
}

void refuse_coarse_mesh(const PolygonMesh& mesh, const fs::path& file) {
  constexpr double widest_m = 0.25;
  if (!mesh.corners.empty() && std::ranges::max(mesh.corners) >= mesh.vertices.size())
    throw InputError("{}: a face names a vertex beyond its {}", file.string(),
                     mesh.vertices.size());
  if (const double width_m = mean_face_width_m(mesh); width_m > widest_m)
    throw InputError(
        "{}: is a mesh with faces about {:.2f} m wide, so its vertices do not stand for its "
        "surface; make it a scene's \"mesh\", against which 'slameval map' scores a cloud, or take "
        "its vertices with 'slameval convert'",
        file.string(), width_m);
}

Cloud read_points_only(const fs::path& file, CloudUse use, PointValues* values) {
  const std::string extension = extension_of(file);
  if (extension == ".ply") {
    PolygonMesh ply = read_ply(file, values);
    if (use == CloudUse::surface) refuse_coarse_mesh(ply, file);
    if (!ply.face_sizes.empty())
      log::warn("{}: is a mesh; only its vertices count, not the surface between them",
                file.string());
    return std::move(ply.vertices);
  }
  if (extension == ".pcd") return read_pcd(file, values);
  if (extension == ".ptx") return read_ptx(file);
  if (extension == ".cdr") return read_cloud_message(file);
  if (extension != ".bin") return read_cloud_table(file);
  const FloatScan scan = read_float_scan(file);
  Cloud cloud(scan.size());
  for (size_t i = 0; i < cloud.size(); ++i)
    std::copy_n(&scan.values[i * scan.width], 3, cloud[i].begin());
  for (size_t i = 3; values != nullptr && scan.width > 3 && i < scan.values.size(); i += scan.width)
    (*values)["intensity"].push_back(scan.values[i]);
  return cloud;
}

BrightCloud read_map_cloud(const fs::path& file, CloudUse use, bool with_intensities = false) {
  refuse_foreign_format(file);
  BrightCloud cloud;
  if (extension_of(file) == ".las" || extension_of(file) == ".laz") {
    LasFile las = read_las(file);
    cloud = {std::move(las.points), std::move(las.intensities),
             MapSystem(las.system, file.string())};
    for (Point& point : cloud.points)
      Vector3::Map(point.data()) = cloud.system.in_metres(Vector3(point.data()));
  } else {
    PointValues values;
    for (const char* name : intensity_names) values[name];
    cloud.points = read_points_only(file, use, with_intensities ? &values : nullptr);
    for (const char* name : intensity_names) {
      if (cloud.intensities.empty()) cloud.intensities = std::move(values[name]);
    }
  }
  const auto is_broken = [](const Point& p) {
    return !(std::abs(p[0]) + std::abs(p[1]) + std::abs(p[2]) < 1e30);
  };
  size_t kept = 0;
  for (size_t i = 0; i < cloud.intensities.size(); ++i) {
    if (!is_broken(cloud.points[i])) cloud.intensities[kept++] = cloud.intensities[i];
  }
  cloud.intensities.resize(kept);
  const size_t dropped = std::erase_if(cloud.points, is_broken);
  if (dropped > 0)
    log::warn("{}: dropped {} without finite coordinates", file.string(),
              count_of(dropped, "point"));
  return cloud;
}

/// Into the system of `frame`, or where that is in degrees, into the tangent frame at its first
/// point.
void move_into_frame_of(const BrightCloud& frame, BrightCloud& cloud, const fs::path& file) {
  if (!cloud.system.is_on_earth() || frame.points.empty()) return;
  const BrightCloud& target = frame.system.is_on_earth() ? frame : cloud;
  if (cloud.points.empty() ||
      (!target.system.is_in_degrees() && target.system.stated() == cloud.system.stated()))
    return;
  std::optional<TangentFrame> tangent;
  if (target.system.is_in_degrees()) {
    Geodetic origin = target.system.to_geodetic(Vector3(target.points.front().data()));
    origin.height_m = 0;
    tangent.emplace(origin);
    log::info("{}: is placed east, north and up from {:.8f}, {:.8f}", file.string(), origin.lat_deg,
              origin.lon_deg);
  }
  for (Point& point : cloud.points) {
    const Geodetic place = cloud.system.to_geodetic(Vector3(point.data()));
    const Vector3 moved = tangent ? tangent->to_world(place) : target.system.from_geodetic(place);
    if (!moved.allFinite())
      throw InputError("{}: its points lie outside the coordinate system", file.string());
    Vector3::Map(point.data()) = moved;
  }
}

std::vector<CloudField> with_position(ScalarType coordinates, std::vector<CloudField> others) {
  others.insert(others.begin(), {{"x", coordinates}, {"y", coordinates}, {"z", coordinates}});
  return others;
}

/// PCL reads only float32 coordinates, so they are wider only where they would lose 0.1 mm.
bool needs_doubles(const Cloud& cloud) {
  return std::ranges::any_of(cloud, [](const Point& p) {
    return std::max({std::abs(p[0]), std::abs(p[1]), std::abs(p[2])}) > 2048;
  });
}

}  // namespace

bool is_cloud_file(const fs::path& file) {
  const std::string extension = extension_of(file);
  return !extension.empty() &&
         std::string_view(".ply .pcd .las .laz .cdr .bin .xyz .pts .ptx .e57 ")
                 .find(extension + ' ') != std::string_view::npos;
}

BrightCloud read_bright_cloud(const fs::path& file) {
  return read_map_cloud(file, CloudUse::surface, true);
}

Cloud read_cloud(const fs::path& file) {
  BrightCloud cloud = read_map_cloud(file, CloudUse::points);
  move_into_frame_of(cloud, cloud, file);
  return std::move(cloud.points);
}

std::pair<Cloud, Cloud> read_clouds(const fs::path& first, const fs::path& second) {
  std::future<BrightCloud> reading =
      std::async(std::launch::async, read_map_cloud, second, CloudUse::surface, false);
  BrightCloud a = read_map_cloud(first, CloudUse::surface), b = reading.get();
  move_into_frame_of(b, a, first);
  move_into_frame_of(b, b, second);
  return {std::move(a.points), std::move(b.points)};
}

std::string ply_header(size_t count, ScalarType coordinates, const std::vector<CloudField>& others,
                       std::string_view comment) {
  constexpr std::array types{"",    "char", "uchar", "short", "ushort",
                             "int", "uint", "float", "double"};
  std::string header = "ply\nformat binary_little_endian 1.0\n";
  if (!comment.empty()) header += fmt::format("comment {}\n", comment);
  header += fmt::format("element vertex {}\n", count);
  for (const auto& [name, type] : with_position(coordinates, others))
    header += fmt::format("property {} {}\n", types[static_cast<size_t>(type)], name);
  return header + "end_header\n";
}

std::string pcd_header(size_t count, ScalarType coordinates,
                       const std::vector<CloudField>& others) {
  std::string names, sizes, types, counts;
  for (const auto& [name, type] : with_position(coordinates, others)) {
    names += fmt::format(" {}", name);
    sizes += fmt::format(" {}", size_of(type));
    types += fmt::format(" {}", "?IUIUIUFF"[static_cast<size_t>(type)]);
    counts += " 1";
  }
  return fmt::format(
      "VERSION 0.7\nFIELDS{0}\nSIZE{1}\nTYPE{2}\nCOUNT{3}\nWIDTH {4}\nHEIGHT 1\n"
      "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS {4}\nDATA binary\n",
      names, sizes, types, counts, count);
}

void write_ply_points(const std::filesystem::path& file, std::span<const Float3> points) {
  write_file(file, ply_header(points.size(), ScalarType::f32).append(bytes_of(points)));
}

std::string format_cloud(const std::filesystem::path& file, const Cloud& cloud,
                         std::span<const double> distances_m, double max_distance_m) {
  const std::string extension = extension_of(file);
  const bool is_coloured = !distances_m.empty();
  const auto colour = [&](size_t i) {
    return viridis(max_distance_m > 0 ? distances_m[i] / max_distance_m : 0);
  };
  using enum ScalarType;
  const auto if_coloured = [&](const std::vector<CloudField>& fields) {
    return is_coloured ? fields : std::vector<CloudField>();
  };
  ByteWriter out;
  if (extension == ".ply") {
    out.raw(ply_header(cloud.size(), f64,
                       if_coloured({{"distance"}, {"red", u8}, {"green", u8}, {"blue", u8}}),
                       "slamlab"));
    for (size_t i = 0; i < cloud.size(); ++i) {
      out.put(cloud[i]);
      if (is_coloured) out.put(static_cast<float>(distances_m[i])).put(colour(i));
    }
  } else if (extension == ".pcd") {
    const bool is_wide = needs_doubles(cloud);
    out.raw(pcd_header(cloud.size(), is_wide ? f64 : f32, if_coloured({{"distance"}, {"rgb"}})));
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
