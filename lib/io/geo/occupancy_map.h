#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <vector>
#include "io/cloud/cloud_file.h"

namespace slamlab {

enum class Occupancy : uint8_t { unknown, free, occupied };

/// A map of ROS's map_server. Cells run row by row from the lower left.
struct OccupancyMap {
  double cell_m = 0.05;
  std::array<double, 3> corner{};  ///< The x, y and yaw of the lower left corner.
  size_t columns = 0;
  std::vector<Occupancy> cells;
  std::filesystem::path image_file;  ///< Where it was read from.

  std::vector<Point> occupied_centres() const;
};

/// The mode is trinary, scale or raw.
OccupancyMap read_occupancy_map(const std::filesystem::path& yaml_file);

/// An image without a YAML file. What is darker than middle grey is occupied.
OccupancyMap read_drawn_plan(const std::filesystem::path& image_file, double cell_m);

/// Writes the image beside it, as a .pgm.
void write_occupancy_map(const std::filesystem::path& yaml_file, const OccupancyMap& map);

}  // namespace slamlab
