#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace slamlab {

using Vertex = std::array<double, 3>;
using Triangle = std::array<uint32_t, 3>;

/// The triangles that share a node and a material in their file.
struct MeshPart {
  std::string node;
  std::string material;
  std::vector<Vertex> vertices;
  std::vector<Triangle> triangles;
  bool is_leaves = false;  ///< Loose leaves or blades, which nothing stands on.
};

enum class UpAxis { x, y, z, minus_x, minus_y, minus_z };

/// In metres, with the axes of its file.
struct Mesh {
  std::vector<MeshPart> parts;
  UpAxis up = UpAxis::z;  ///< As the file states it.

  size_t triangle_count() const;
};

/// OBJ, PLY, STL, COLLADA, glTF, GLB or FBX. Only geometry is read, so textures and material files
/// may be missing. Throws InputError.
Mesh load_mesh(const std::filesystem::path& file);

}  // namespace slamlab
