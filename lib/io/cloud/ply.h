#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <span>
#include <vector>
#include "geometry/cloud.h"

namespace slamlab {

/// Vertices at the file's own precision, and the faces between them.
struct PolygonMesh {
  std::vector<std::array<double, 3>> vertices;
  std::vector<uint32_t> face_sizes;
  std::vector<uint32_t> corners;  ///< The vertex indices of all faces, one face after another.
};

/// ASCII or binary. A point cloud is a mesh without faces.
PolygonMesh read_ply(const std::filesystem::path& file, PointValues* wanted = nullptr);

}  // namespace slamlab
