#pragma once

#include <filesystem>
#include <span>
#include <string>

#include <cstdint>
#include <optional>
#include <vector>
#include "core/lanes.h"
#include "geometry/cloud.h"
#include "geometry/map_system.h"
#include "io/bytes.h"

namespace slamlab {

/// Whether the extension is a cloud's alone. A .csv or .txt may hold a cloud too.
bool is_cloud_file(const std::filesystem::path& file);

/// PLY, PCD, LAS, PTS, PTX, .bin, a PointCloud2 in a .cdr file, or a table, in metres. Points that
/// are not finite are dropped with a warning. Throws InputError.
Cloud read_cloud(const std::filesystem::path& file);

/// The same with each point's intensity, where a PLY, PCD, LAS or .bin file has one. The points are
/// in metres or degrees of `system`.
struct BrightCloud {
  Cloud points;
  std::vector<double> intensities;
  MapSystem system;
};
BrightCloud read_bright_cloud(const std::filesystem::path& file);

/// What files call it.
inline constexpr std::array intensity_names{"intensity",   "scalar_intensity", "reflectivity",
                                            "reflectance", "remission",        "i"};

/// Both in the frame of the second, where they state different coordinate systems.
std::pair<Cloud, Cloud> read_clouds(const std::filesystem::path& first,
                                    const std::filesystem::path& second);

/// The content of a .ply, .pcd, .xyz or .csv file, by the extension of `file`. Given a distance for
/// each point, it adds that and a colour, from dark blue at zero to yellow at `max_distance_m`.
std::string format_cloud(const std::filesystem::path& file, const Cloud& cloud,
                         std::span<const double> distances_m = {}, double max_distance_m = 1);

/// ascii, binary or binary_compressed.
Cloud read_pcd(const std::filesystem::path& file, PointValues* wanted = nullptr);

/// Leica's PTX: each scan is moved by its matrix, and its misses are left out.
Cloud read_ptx(const std::filesystem::path& file);

/// A .bin scan, which is float32 x, y, z and perhaps more, with nothing that says how many.
struct FloatScan {
  std::vector<float> values;
  size_t width = 4;  ///< Floats in a point.

  size_t size() const { return values.size() / width; }
};

/// A `width` of zero is found from the values: KITTI has four, nuScenes five and Boreas six.
FloatScan read_float_scan(const std::filesystem::path& file, size_t width = 0);

/// A field of the records that follow a binary cloud's header, without padding.
struct CloudField {
  const char* name;
  ScalarType type = ScalarType::f32;
};

/// x, y and z come first, as `coordinates`.
std::string ply_header(size_t count, ScalarType coordinates,
                       const std::vector<CloudField>& others = {}, std::string_view comment = "");
std::string pcd_header(size_t count, ScalarType coordinates,
                       const std::vector<CloudField>& others = {});

void write_ply_points(const std::filesystem::path& file, std::span<const Float3> points);

}  // namespace slamlab
