#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "io/bytes.h"
#include "io/mesh/mesh.h"

namespace slamlab {
namespace {

constexpr size_t header_size = 84;
constexpr size_t facet_size = 50;

/// Some binary files start with "solid" too, so the length decides.
bool is_binary_stl(std::string_view bytes) {
  if (bytes.size() < header_size) return false;
  const uint64_t facets = ByteReader(bytes.substr(header_size - 4)).read<uint32_t>();
  return bytes.size() >= header_size + facets * facet_size;
}

std::vector<Vertex> binary_vertices(std::string_view bytes) {
  std::vector<Vertex> vertices;
  ByteReader in(bytes.substr(header_size - 4));
  for (auto facets = in.read<uint32_t>(); facets > 0; --facets) {
    const auto values = in.read<std::array<float, 12>>();  // A normal, then the corners.
    for (size_t i = 3; i < values.size(); i += 3)
      vertices.push_back({values[i], values[i + 1], values[i + 2]});
    in.take(2);
  }
  return vertices;
}

std::vector<Vertex> text_vertices(std::string_view text, const std::string& name) {
  std::vector<Vertex> vertices;
  bool ended = false;
  for (size_t number = 1; !text.empty(); ++number) {
    std::string_view line = take_line(text);
    for (std::string word; !(word = lower_case(take_word(line))).empty();) {
      ended = word == "endsolid";
      if (ended || word == "solid") break;  // The rest of the line is a name.
      if (word != "vertex") continue;
      for (double& coordinate : vertices.emplace_back()) {
        const auto value = parse_double(take_word(line));
        if (!value)
          throw InputError("{}: line {}: expected three numbers after 'vertex'", name, number);
        coordinate = *value;
      }
    }
  }
  if (!ended || vertices.size() % 3 != 0) {
    throw InputError("{}: is cut short, or is not an STL file; export it again", name);
  }
  return vertices;
}

}  // namespace

Mesh read_stl(const std::filesystem::path& file) {
  std::string bytes = read_bytes(file);
  Mesh mesh;
  MeshPart& part = mesh.parts.emplace_back();
  part.vertices = is_binary_stl(bytes)
                      ? binary_vertices(bytes)
                      : text_vertices(decode_text(std::move(bytes)), file.string());
  for (uint32_t i = 0; i < part.vertices.size(); i += 3)
    part.triangles.push_back({i, i + 1, i + 2});
  return mesh;
}

}  // namespace slamlab
