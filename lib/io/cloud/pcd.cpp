#include <lzf.h>

#include <algorithm>
#include <map>

#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "io/bytes.h"
#include "io/cloud/cloud_file.h"

namespace slamlab {
namespace {

/// Where a coordinate lies within a point.
struct PcdAxis {
  size_t word = 0;
  size_t byte = 0;
  ScalarType type{};
};

class PcdParser {
 public:
  PcdParser(std::string_view bytes, PointValues* wanted) : rest_(bytes) {
    for (; !header_.contains("data"); ++line_) {
      if (rest_.empty()) throw DamagedData("the header has no DATA line");
      // Only a line feed ends a line here: what follows the last one may be binary.
      std::string_view line = rest_.substr(0, rest_.find('\n'));
      rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
      std::vector<std::string>& values = header_[lower_case(take_word(line))];
      for (std::string_view word; !(word = take_word(line)).empty();)
        values.push_back(lower_case(word));
    }
    count_ =
        header_.contains("points") ? number("points", 0) : number("width", 0) * number("height", 0);
    locate_axes(wanted);
  }

  std::vector<Point> parse() {
    const std::string encoding = word("data", 0);
    if (encoding == "ascii") return parse_text();
    if (encoding == "binary") return unpack(rest_, false);
    if (encoding != "binary_compressed")
      throw DamagedData("unknown encoding '" + excerpt(encoding) + "'");
    if (count_ == 0) return {};
    ByteReader in(rest_);
    const auto [stored_size, size] = in.read<std::array<uint32_t, 2>>();
    const std::string_view stored = in.take(stored_size);
    // LZF cannot shrink anything more than 88 times.
    std::string expanded(std::min<uint64_t>(size, uint64_t{100} * stored_size), '\0');
    if (stored_size == 0 || lzf_decompress(stored.data(), stored_size, expanded.data(),
                                           static_cast<unsigned>(expanded.size())) != size) {
      throw DamagedData("its compressed data is invalid");
    }
    return unpack(expanded, true);
  }

 private:
  std::string word(const std::string& key, size_t index) {
    if (index >= header_[key].size())
      throw DamagedData("the header's line '" + key + "' is missing or too short");
    return header_[key][index];
  }

  size_t number(const std::string& key, size_t index) {
    const int64_t value = parse_integer(word(key, index)).value_or(-1);
    if (value < 0 || value > UINT32_MAX)
      throw DamagedData("the header's line '" + key + "' holds no count");
    return value;
  }

  ScalarType type_of(size_t field) {
    const std::string name = word("type", field) + word("size", field);
    constexpr std::array<std::string_view, 10> names{"i1", "u1", "i2", "u2", "i4",
                                                     "u4", "f4", "f8", "i8", "u8"};
    const auto* found = std::ranges::find(names, name);
    if (found == names.end())
      throw DamagedData("a field has the unknown type '" + excerpt(name) + "'");
    return static_cast<ScalarType>(1 + (found - names.begin()));
  }

  void locate_axes(PointValues* wanted) {
    const std::vector<std::string> fields =
        header_[header_.contains("fields") ? "fields" : "columns"];
    for (size_t i = 0; i < fields.size(); ++i) {
      const size_t count = header_.contains("count") ? number("count", i) : 1;
      if (fields[i].size() == 1 && fields[i] >= "x" && fields[i] <= "z" && count > 0) {
        axes_[fields[i][0] - 'x'] = {words_per_point_, bytes_per_point_, type_of(i)};
      }
      if (wanted != nullptr && wanted->contains(fields[i]) && count > 0)
        extras_[&wanted->at(fields[i])] = {words_per_point_, bytes_per_point_, type_of(i)};
      words_per_point_ += count;
      bytes_per_point_ += count * std::min<size_t>(number("size", i), 8);
    }
    if (std::ranges::count(axes_, ScalarType{}, &PcdAxis::type) > 0)
      throw DamagedData("its fields lack one of x, y and z");
  }

  std::vector<Point> parse_text() {
    std::vector<Point> points;
    for (; points.size() < count_; ++line_) {
      if (rest_.empty())
        throw DamagedData(fmt::format("found {} of its {} points", points.size(), count_));
      std::string_view line = take_line(rest_);
      if (trim(line).empty()) continue;
      Point& point = points.emplace_back();
      for (size_t i = 0; i < words_per_point_; ++i) {
        const std::optional<double> value = parse_double(take_word(line));
        if (!value)
          throw DamagedData(fmt::format("line {}: expected {} numbers", line_, words_per_point_));
        for (size_t axis = 0; axis < 3; ++axis) {
          if (axes_[axis].word == i) point[axis] = *value;
        }
        for (const auto& [values, at] : extras_) {
          if (at.word == i) values->push_back(*value);
        }
      }
    }
    return points;
  }

  /// Compressed data holds all of one field and then all of the next; plain data, point after
  /// point.
  std::vector<Point> unpack(std::string_view data, bool by_field) {
    if (count_ > data.size() / bytes_per_point_) {
      throw DamagedData(
          fmt::format("found {} of its {} points", data.size() / bytes_per_point_, count_));
    }
    const auto value = [&](const PcdAxis& at, size_t i) {
      return load_scalar(data.data() + (by_field ? at.byte * count_ + i * size_of(at.type)
                                                 : at.byte + i * bytes_per_point_),
                         at.type);
    };
    std::vector<Point> points(count_);
    for (size_t i = 0; i < count_; ++i) {
      points[i] = {value(axes_[0], i), value(axes_[1], i), value(axes_[2], i)};
      for (const auto& [values, at] : extras_) values->push_back(value(at, i));
    }
    return points;
  }

  std::string_view rest_;
  size_t line_ = 1;
  std::map<std::string, std::vector<std::string>> header_;
  size_t count_ = 0;
  std::array<PcdAxis, 3> axes_;
  std::map<std::vector<double>*, PcdAxis> extras_;
  size_t words_per_point_ = 0;
  size_t bytes_per_point_ = 0;
};

}  // namespace

std::vector<Point> read_pcd(const std::filesystem::path& file, PointValues* wanted) {
  std::string bytes = read_bytes(file);
  if (bytes.substr(0, 4096).find("DATA binary") == std::string::npos)
    bytes = decode_text(std::move(bytes));
  try {
    return PcdParser(bytes, wanted).parse();
  } catch (const DamagedData& error) {
    throw InputError("{}: not a valid PCD file: {}", file.string(), error.what());
  }
}

}  // namespace slamlab
