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

  std::vector<Point> occupied_centres() const;
};

/// The image is a PGM or a PNG, and the mode trinary, scale or raw.
OccupancyMap read_occupancy_map(const std::filesystem::path& yaml_file);

/// Writes the image beside it, as a .pgm.
void write_occupancy_map(const std::filesystem::path& yaml_file, const OccupancyMap& map);

}  // namespace slamlab
