// The vocabulary of table headers.

#include <algorithm>

#include "core/text.h"
#include "formats/columns.h"

namespace slamlab {
namespace {

bool is_among(std::string_view word, std::string_view words) {
  const std::vector<std::string_view> list = split(words, ' ');
  return std::find(list.begin(), list.end(), word) != list.end();
}

std::vector<std::string> words_of(std::string_view name) {
  std::string text = replace_all(replace_all(name, "\u00B0", " deg"), "\u00B5", "u");
  // "timeMs" and "YawDeg" have two words each.
  for (size_t i = 1; i < text.size(); ++i) {
    if (text[i - 1] >= 'a' && text[i - 1] <= 'z' && text[i] >= 'A' && text[i] <= 'Z') {
      text.insert(i, " ");
    }
  }
  text = lower_case(text);
  std::replace_if(
      text.begin(), text.end(),
      [](unsigned char c) { return c < 0x80 && (c < 'a' || c > 'z') && (c < '0' || c > '9'); },
      ' ');
  std::vector<std::string> words;
  for (std::string_view rest = text; !trim(rest).empty();) words.emplace_back(take_word(rest));
  return words;
}

std::string unit_named(std::string_view word) {
  for (const std::string_view spellings :
       {"s sec secs second seconds", "ms msec millis milliseconds",
        "us usec usecs microsec micros microseconds", "ns nsec nsecs nanos nanosec nanoseconds",
        "m meter meters metre metres", "cm", "mm", "km", "ft feet", "in inch inches", "min minutes",
        "h hours", "mps", "deg degree degrees", "rad radian radians"}) {
    if (is_among(word, spellings)) return std::string(split(spellings, ' ').front());
  }
  return "";
}

Field field_of_axis(std::string_view quantity, std::string_view axis) {
  const size_t index = axis.size() == 1 ? std::string_view("xyzw").find(axis) : SIZE_MAX;
  if (index < 3 && is_among(quantity, "p t pos position trans translation point loc location")) {
    return std::array{Field::x, Field::y, Field::z}[index];
  }
  if (index < 4 && is_among(quantity, "q quat quaternion ori orientation rot rotation")) {
    return std::array{Field::qx, Field::qy, Field::qz, Field::qw}[index];
  }
  return Field::unknown;
}

Field field_named(const std::vector<std::string>& words) {
  const std::string name = join(words, "");
  constexpr std::array<std::pair<Field, std::string_view>, 14> vocabulary{{
      {Field::time, "t ts time times timestamp timestamps stamp datetime elapsed"},
      {Field::x, "x east easting"},
      {Field::y, "y north northing"},
      {Field::z, "z up height alt altitude elevation"},
      {Field::roll, "roll"},
      {Field::pitch, "pitch"},
      {Field::yaw, "yaw theta psi"},
      {Field::latitude, "lat latitude"},
      {Field::longitude, "lon long lng longitude"},
      {Field::stop, "stop"},
      {Field::reverse, "reverse"},
      {Field::speed_limit, "maxspeed"},
      {Field::compass, "heading course bearing down depth"},
      {Field::other,
       "index idx id i n no row step waypoint wp frame frameid childframeid seq unnamed0 v vx vy "
       "vz speed velocity name label note comment intensity"},
  }};
  for (const auto& [field, names] : vocabulary) {
    if (is_among(name, names)) return field;
  }
  const auto is_of_another_quantity = [](const std::string& word) {
    return is_among(word, "twist covariance cov var std stddev sigma err error velocity vel");
  };
  if (name.empty() || std::ranges::any_of(words, is_of_another_quantity)) return Field::other;
  if (words.size() > 1) return field_of_axis(words.front(), words.back());
  return field_of_axis(name.substr(0, name.size() - 1), name.substr(name.size() - 1));
}

}  // namespace

ColumnName parse_column_name(std::string_view name) {
  std::vector<std::string> words = words_of(name);
  ColumnName parsed;
  // The path of a ROS message's field, perhaps after its topic.
  const auto is_path = [](const std::string& word) {
    return is_among(word, "field msg header pose transform transforms0");
  };
  const auto path_end = std::find_if(words.rbegin(), words.rend(), is_path).base();
  if (path_end != words.begin() && path_end != words.end()) {
    if (path_end[-1] == "header") parsed.priority = 1;
    words.erase(words.begin(), path_end);
  }
  if (!words.empty()) parsed.unit = unit_named(words.back());
  if (!parsed.unit.empty()) words.pop_back();
  if (words.size() > 1 && !parsed.unit.empty() && unit_named(words.back()) == parsed.unit)
    words.pop_back();                                              // "x_m [m]"
  if (words.size() > 1 && words.back() == "in") words.pop_back();  // "time in s"

  const bool is_bare_time_unit = words.empty() && is_among(parsed.unit, "s ms us ns");
  parsed.field = is_bare_time_unit ? Field::time : field_named(words);
  if (parsed.unit == "mps" && parsed.field != Field::speed_limit) parsed.field = Field::other;
  return parsed;
}

}  // namespace slamlab
