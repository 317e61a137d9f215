#include "io/cloud/ply.h"

#include <algorithm>

#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "io/bytes.h"

namespace slamlab {
namespace {

struct Property {
  std::string name;
  ScalarType type{};
  std::optional<ScalarType> list_length_type;
};

struct Element {
  std::string name;
  int64_t count = 0;
  std::vector<Property> properties;
};

ScalarType type_named(std::string_view name) {
  constexpr std::array<std::string_view, 20> names{
      "char",   "int8",    "uchar", "uint8", "short",  "int16", "ushort",
      "uint16", "int",     "int32", "uint",  "uint32", "float", "float32",
      "double", "float64", "long",  "int64", "ulong",  "uint64"};
  const auto* found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw DamagedData("unknown property type '" + excerpt(name) + "'");
  return static_cast<ScalarType>(1 + (found - names.begin()) / 2);
}

class PlyParser {
 public:
  PlyParser(std::string_view bytes, PointValues* wanted) : rest_(bytes), wanted_(wanted) {}

  PolygonMesh parse() {
    for (const Element& element : parse_header()) {
      if (element.name == "vertex") {
        read_vertices(element);
      } else if (!element.properties.empty()) {
        const int64_t done = element.name == "face" ? read_plain_triangles(element) : 0;
        for (int64_t i = done; i < element.count; ++i) read_other(element);
      }
    }
    return std::move(mesh_);
  }

 private:
  std::vector<Element> parse_header() {
    if (trim(take_line(rest_)) != "ply") throw DamagedData("it does not start with 'ply'");
    std::vector<Element> elements;
    while (!rest_.empty()) {
      std::string_view line = take_line(rest_);
      const std::string_view keyword = take_word(line);
      if (keyword == "end_header") return elements;
      if (keyword == "format") {
        const std::string_view format = take_word(line);
        is_ascii_ = format == "ascii";
        is_big_endian_ = format == "binary_big_endian";
      } else if (keyword == "element") {
        elements.push_back({std::string(take_word(line)), 0, {}});
        elements.back().count = parse_integer(take_word(line)).value_or(-1);
        if (elements.back().count < 0) throw DamagedData("an element has no count");
      } else if (keyword == "property" && !elements.empty()) {
        Property& property = elements.back().properties.emplace_back();
        std::string_view type = take_word(line);
        if (type == "list") {
          property.list_length_type = type_named(take_word(line));
          type = take_word(line);
        }
        property.type = type_named(type);
        property.name = lower_case(take_word(line));
      }
    }
    throw DamagedData("the header has no end");
  }

  double next(ScalarType type) {
    if (is_ascii_) {
      const std::string_view word = take_word(rest_);
      if (const auto value = parse_double(word)) return *value;
      throw DamagedData(word.empty() ? "the data ends early"
                                     : "found '" + excerpt(word) + "', expected a number");
    }
    if (type == ScalarType::f32 && !is_big_endian_) {
      const auto value = ByteReader(rest_).read<float>();
      rest_.remove_prefix(sizeof value);
      return value;
    }
    const char* const bytes = ByteReader(rest_).take(size_of(type)).data();
    rest_.remove_prefix(size_of(type));
    return load_scalar(bytes, type, is_big_endian_);
  }

  uint32_t next_index(ScalarType type) {
    const double value = next(type);
    if (!(value >= 0 && value <= UINT32_MAX)) throw DamagedData("an index or count is negative");
    return static_cast<uint32_t>(value);
  }

  void skip(const Property& property) {
    const uint32_t count = property.list_length_type ? next_index(*property.list_length_type) : 1;
    for (uint32_t i = 0; i < count; ++i) next(property.type);
  }

  void read_vertices(const Element& element) {
    std::vector<size_t> axes;
    std::vector<std::vector<double>*> extras;
    for (const Property& property : element.properties) {
      const bool is_wanted =
          wanted_ != nullptr && wanted_->contains(property.name) && !property.list_length_type;
      extras.push_back(is_wanted ? &wanted_->at(property.name) : nullptr);
      const bool is_plain = property.name.size() == 1 && !property.list_length_type;
      axes.push_back(is_plain ? std::string_view("xyz").find(property.name) : SIZE_MAX);
    }
    if (std::ranges::count_if(axes, [](size_t axis) { return axis < 3; }) != 3) {
      throw DamagedData("its vertices lack one of x, y and z");
    }
    mesh_.vertices.reserve(std::min<size_t>(element.count, rest_.size() / 3));
    for (int64_t i = 0; i < element.count; ++i) {
      std::array<double, 3>& vertex = mesh_.vertices.emplace_back();
      for (size_t k = 0; k < axes.size(); ++k) {
        if (axes[k] < 3) {
          vertex[axes[k]] = next(element.properties[k].type);
        } else if (extras[k] != nullptr) {
          extras[k]->push_back(next(element.properties[k].type));
        } else {
          skip(element.properties[k]);
        }
      }
    }
  }

  /// Large meshes are nearly always binary triangles with nothing else, which can be copied.
  /// Returns how many faces from the first on are such.
  int64_t read_plain_triangles(const Element& faces) {
    using Corners = std::array<int32_t, 3>;
    const Property& list = faces.properties.front();
    if (is_ascii_ || is_big_endian_ || faces.properties.size() > 1 ||
        !list.name.starts_with("vertex_ind") || list.list_length_type != ScalarType::u8 ||
        (list.type != ScalarType::i32 && list.type != ScalarType::u32))
      return 0;
    const auto most = std::min<size_t>(faces.count, rest_.size() / (1 + sizeof(Corners)));
    mesh_.corners.reserve(3 * most);
    size_t count = 0;
    for (; count < most && rest_.front() == 3; ++count) {
      const auto corners = ByteReader(rest_.substr(1)).read<Corners>();
      if (std::ranges::min(corners) < 0) break;
      for (const int32_t corner : corners) mesh_.corners.push_back(corner);
      rest_.remove_prefix(1 + sizeof corners);
    }
    mesh_.face_sizes.insert(mesh_.face_sizes.end(), count, 3);
    return static_cast<int64_t>(count);
  }

  void read_other(const Element& element) {
    for (const Property& property : element.properties) {
      if (element.name != "face" || !property.list_length_type ||
          !property.name.starts_with("vertex_ind")) {
        skip(property);
        continue;
      }
      const uint32_t size = mesh_.face_sizes.emplace_back(next_index(*property.list_length_type));
      for (uint32_t i = 0; i < size; ++i) mesh_.corners.push_back(next_index(property.type));
    }
  }

  std::string_view rest_;
  PointValues* wanted_;
  bool is_ascii_ = false;
  bool is_big_endian_ = false;
  PolygonMesh mesh_;
};

}  // namespace

PolygonMesh read_ply(const std::filesystem::path& file, PointValues* wanted) {
  std::string bytes = read_bytes(file);
  if (!bytes.starts_with("ply")) bytes = decode_text(std::move(bytes));
  try {
    return PlyParser(bytes, wanted).parse();
  } catch (const DamagedData& error) {
    throw InputError("{}: not a valid PLY file: {}; export it again", file.string(), error.what());
  }
}

}  // namespace slamlab
