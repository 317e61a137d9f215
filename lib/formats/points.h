#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <vector>

namespace slamlab {

/// In double precision, so that map coordinates lose nothing.
using Point = std::array<double, 3>;

/// ascii, binary or binary_compressed. `times` gets the field time, t or timestamp, if there is
/// one.
std::vector<Point> read_pcd(const std::filesystem::path& file,
                            std::vector<double>* times = nullptr);
/// LAS 1.0 to 1.4, with any point format.
std::vector<Point> read_las(const std::filesystem::path& file,
                            std::optional<uint8_t> only_class = std::nullopt);

}  // namespace slamlab
