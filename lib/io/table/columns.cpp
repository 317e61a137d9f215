#include "io/table/columns.h"

#include <algorithm>

#include <regex>
#include "core/angles.h"
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "io/table/table.h"

namespace slamlab {
namespace {

bool is_pose_field(Field field) {
  return field < Field::latitude;
}

bool is_angle(Field field) {
  return field == Field::roll || field == Field::pitch || field == Field::yaw;
}

std::string_view name_of(Field field) {
  constexpr std::array names{"t",  "a fraction of t", "x",         "y",      "z", "qx", "qy", "qz",
                             "qw", "roll_deg",        "pitch_deg", "yaw_deg"};
  return names.at(static_cast<size_t>(field));
}

std::vector<ColumnName> parse_header(const std::vector<std::string>& header) {
  std::vector<ColumnName> names;
  names.reserve(header.size());
  for (const std::string& text : header) names.push_back(parse_column_name(text));
  // ROS splits a stamp into "sec" and "nanosec".
  for (size_t i = 1; i < names.size(); ++i) {
    const bool is_fraction = lower_case(header[i]).find("sec") != std::string::npos &&
                             (names[i].unit == "ns" || names[i].unit == "us");
    if (names[i - 1].field == Field::time && names[i - 1].unit == "s" &&
        names[i].field == Field::time && is_fraction) {
      names[i].field = Field::time_fraction;
    }
  }
  return names;
}

bool is_among(std::string_view word, std::string_view words) {
  const std::vector<std::string_view> list = split(words, ' ');
  return std::find(list.begin(), list.end(), word) != list.end();
}

std::vector<std::string> words_of(std::string_view name) {
  std::string text(name);
  // Of Latin-1's degree and micro signs, decoding leaves U+FFFD.
  for (const auto& [sign, letters] :
       {std::pair{"\u00B0", " deg"}, {"\u00B5", "u"}, {"\uFFFDs", "us"}, {"\uFFFD", " deg"}})
    text = replace_all(text, sign, letters);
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
        "m meter meters metre metres", "cm centimeter centimeters centimetre centimetres",
        "mm millimeter millimeters millimetre millimetres",
        "km kilometer kilometers kilometre kilometres", "ft foot feet", "in inch inches",
        "min minutes", "h hours", "mps", "deg degree degrees", "rad radian radians"}) {
    if (is_among(word, spellings)) return std::string(split(spellings, ' ').front());
  }
  return "";
}

std::optional<double> unit_in_si(std::string_view unit) {
  for (const auto& [name, factor] : {std::pair{"deg", to_radians(1)},
                                     {"m", 1.0},
                                     {"mm", 1e-3},
                                     {"cm", 1e-2},
                                     {"km", 1e3},
                                     {"ft", 0.3048},
                                     {"in", 0.0254}}) {
    if (unit == name) return factor;
  }
  return std::nullopt;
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

/// A regular expression for a whole clause of a remark: any of `lead_words`, and then `statement`.
std::regex clause_pattern(std::string_view lead_words, std::string_view statement) {
  constexpr std::string_view start =
      R"((?:^|[,;.|\t]|\band |\s-\s|[(:](?= *(?:all|unit|pos|coord|quat))))";
  constexpr std::string_view end =
      R"((?=\s*(?:$|[^\w\s/^])|\s+(?:and|relative|from|with|in|deg|rad)))";
  return std::regex(
      fmt::format(R"({}\W*(?:(?:{})[\W_]+)*{}\b{})", start, lead_words, statement, end));
}

/// The first group of the pattern, in lower case. Empty where the remark has no such clause.
std::string find_clause(std::string_view remark, const std::regex& pattern) {
  const std::string text = lower_case(remark.substr(0, 1000));
  std::smatch match;
  return std::regex_search(text, match, pattern) ? match.str(1) : "";
}

/// A comment lists columns, and does not just use their names, if two thirds of it are names, or
/// a good part is and x stands beside y.
bool lists_columns(const std::vector<ColumnName>& names) {
  const size_t unknowns = std::ranges::count(names, Field::unknown, &ColumnName::field);
  const auto x = std::ranges::find(names, Field::x, &ColumnName::field);
  const auto y = std::ranges::find(names, Field::y, &ColumnName::field);
  return 3 * unknowns <= names.size() ||
         (2 * (names.size() - unknowns) >= std::min<size_t>(names.size(), 6) &&
          std::abs(x - y) <= 1);
}

}  // namespace

Columns Columns::in_order(const std::vector<Field>& fields, size_t first) {
  Columns columns;
  columns.assign(fields, first);
  return columns;
}

void Columns::assign(const std::vector<Field>& fields, size_t first) {
  names_.resize(std::max(names_.size(), first + fields.size()));
  for (size_t i = 0; i < fields.size(); ++i) {
    column_[static_cast<size_t>(fields[i])] = first + i;
    names_[first + i].field = fields[i];
  }
}

std::optional<Columns> Columns::from_header(const Table& table, bool allow_degrees) {
  const std::vector<std::string>& header = table.header();
  const std::vector<ColumnName> stated = parse_header(header);
  const auto known = std::ranges::count_if(
      stated, [](const ColumnName& name) { return name.field <= Field::longitude; });
  if (table.header_is_comment() ? known < 2 || !lists_columns(stated) : known == 0)
    return std::nullopt;

  Columns columns;
  columns.names_ = stated;
  for (size_t i = 0; i < stated.size(); ++i) {
    const Field field = stated[i].field;
    if (!is_pose_field(field)) continue;
    if (!columns.has(field) || stated[i].priority > stated[columns[field]].priority) {
      columns.assign({field}, i);
    } else if (field != Field::time) {
      throw InputError("{}: the columns '{}' and '{}' both stand for {}; rename or remove one",
                       table.name(), header[columns[field]], header[i], name_of(field));
    }
  }
  if (allow_degrees) columns.adopt_degrees();
  columns.refuse_compass_columns(table);
  columns.infer_by_position();
  for (size_t i = 0; i < stated.size(); ++i) {
    if (stated[i].field == columns.names_[i].field) continue;
    if (stated[i].field != Field::latitude && stated[i].field != Field::longitude)
      log::warn("{}: taking the column '{}' as {}, by its position", table.name(), header[i],
                name_of(columns.names_[i].field));
  }
  columns.check_units(table);
  return columns;
}

void Columns::adopt_degrees() {
  const auto latitude = std::ranges::find(names_, Field::latitude, &ColumnName::field);
  const auto longitude = std::ranges::find(names_, Field::longitude, &ColumnName::field);
  if (has(Field::x) || has(Field::y) || latitude == names_.end() || longitude == names_.end())
    return;
  latitude->unit = latitude->unit == "rad" ? "rad" : "deg";
  longitude->unit = longitude->unit == "rad" ? "rad" : "deg";
  assign({Field::x}, longitude - names_.begin());
  assign({Field::y}, latitude - names_.begin());
  is_geographic_ = true;
}

/// Places `fields` from column `first` on, if that contradicts no known name.
bool Columns::try_layout(const std::vector<Field>& fields, ptrdiff_t first) {
  if (first < 0 || first + fields.size() > names_.size()) return false;
  for (size_t i = 0; i < fields.size(); ++i) {
    const bool fits = has(fields[i]) ? (*this)[fields[i]] == first + i
                                     : names_[first + i].field == Field::unknown;
    if (!fits) return false;
  }
  assign(fields, first);
  return true;
}

/// Fills the gaps around the members of a group that are known.
bool Columns::complete_group(const std::vector<Field>& fields) {
  const auto anchor = std::ranges::find_if(fields, [&](Field field) { return has(field); });
  if (anchor == fields.end()) return false;
  return try_layout(fields, static_cast<ptrdiff_t>((*this)[*anchor]) - (anchor - fields.begin()));
}

void Columns::infer_by_position() {
  using enum Field;
  if (!complete_group({qx, qy, qz, qw})) complete_group({qw, qx, qy, qz});
  // A lone yaw says nothing about its neighbours.
  if (has(roll) + has(pitch) + has(yaw) == 2) complete_group({roll, pitch, yaw});
  if (!complete_group({x, y, z}) && !complete_group({x, y}) && !complete_group({time, x, y, z})) {
    for (const Field follower : {qx, qw, roll, yaw}) {
      if (has(follower) && !has(x)) complete_group({x, y, z, follower});
    }
  }
  if (!has(time) && has(x)) complete_group({time, x});
}

/// Beside z or a full orientation they are extras; alone, ignoring them would be a silent misread.
void Columns::refuse_compass_columns(const Table& table) const {
  for (size_t i = 0; i < names_.size(); ++i) {
    if (names_[i].field != Field::compass) continue;
    const std::string name = lower_case(table.header()[i]);
    const bool is_vertical =
        name.find("down") != std::string::npos || name.find("depth") != std::string::npos;
    if (is_vertical ? has(Field::z) : has(Field::yaw) || has(Field::qw)) continue;
    throw InputError(
        "{}: the column '{}' follows a navigator's convention or ours, and we cannot tell which; "
        "give {}",
        table.name(), table.header()[i],
        is_vertical ? "z upwards, with x east, y north and angles to match"
                    : "yaw_deg, counter-clockwise from x (90 minus a compass heading)");
  }
}

void Columns::check_units(const Table& table) {
  if (has(Field::time) && !time_unit() && !names_[(*this)[Field::time]].unit.empty()) {
    throw InputError("{}: found the column '{}', expected a time in s, ms, us or ns", table.name(),
                     table.header()[(*this)[Field::time]]);
  }
  for (size_t i = 0; i < names_.size(); ++i) {
    ColumnName& name = names_[i];
    if (!is_angle(name.field) || has(Field::qw) || name.unit == "deg" || name.unit == "rad")
      continue;
    const auto sibling = std::ranges::find_if(names_, [](const ColumnName& other) {
      return is_angle(other.field) && (other.unit == "deg" || other.unit == "rad");
    });
    if (sibling == names_.end()) {
      const std::string_view degrees = name_of(name.field);
      throw InputError("{}: the column '{}' could hold degrees or radians; name it {} or {}rad",
                       table.name(), table.header()[i], degrees,
                       degrees.substr(0, degrees.size() - 3));
    }
    name.unit = sibling->unit;
  }
}

double Columns::to_si(Field field) const {
  const std::string& unit = names_[(*this)[field]].unit;
  return unit_in_si(unit).value_or(
      field >= Field::x && field <= Field::z && unit.empty() ? titled_unit_m_ : 1);
}

void Columns::adopt_unit_of_titles(const Table& table) {
  for (const std::string_view title : table.titles())
    titled_unit_m_ = stated_length_unit_m(title).value_or(titled_unit_m_);
  if (has(Field::x) && names_[(*this)[Field::x]].unit.empty() && titled_unit_m_ != 1)
    log::info("{}: its unit is {:g} m, as its title says", table.name(), titled_unit_m_);
}

std::optional<double> stated_length_unit_m(std::string_view remark) {
  static const std::regex pattern = clause_pattern(
      "all|the|file|length|linear|position|coordinate|translation|ground|truth|estimated|xyz|[xyz]",
      // "Units: s, mm", or "positions are in mm". "A position (foot)" is a place.
      R"((?:units?\W+(?:(?:of length|is|are|in|[mun]?s|seconds|deg|rad)\W+)*|)"
      R"((?:positions?|coordinates|lengths|translations?)(?: +(?:is|are|given))*)"
      R"((?: +in +| *[(\[:=] *)(?!foot\b|in\b))([a-z]+))");
  const std::string unit = unit_named(find_clause(remark, pattern));
  return unit == "deg" ? std::nullopt : unit_in_si(unit);
}

std::optional<bool> states_scalar_first(std::string_view remark) {
  static const std::regex pattern = clause_pattern(
      "the|all|quaternions?|quat|q|orientations?|rotations?|order|format|convention|columns|is|are|"
      "in|as|stored|given|t|time|timestamp|pos|position|xyz",
      R"((q?w\W*q?x\W*q?y\W*q?z|q?x\W*q?y\W*q?z\W*q?w)(?: order)?)");
  const std::string order = find_clause(remark, pattern);
  return order.empty() ? std::nullopt : std::optional(order.back() == 'z');
}

bool is_sentence(const std::vector<std::string>& words) {
  return std::ranges::any_of(words, [](const std::string& word) {
    return is_among(lower_case(word), "the of and then with at is are was were for by");
  });
}

std::vector<std::string> names_among_words(std::string_view remark, size_t count) {
  // The added word closes a list that ends the remark.
  std::string text = std::string(remark.substr(0, 1000)) + " end";
  std::ranges::replace_if(
      text,
      [](char c) {
        return std::string_view("#%,;:|=()[]{}<>\"'").find(c) != std::string_view::npos;
      },
      ' ');
  std::vector<std::string> names;
  std::vector<Field> fields;
  const auto has = [&](Field field) { return std::ranges::count(fields, field) > 0; };
  for (std::string_view rest = text; !trim(rest).empty();) {
    const std::string word(take_word(rest));
    const bool is_unit = word != "in" && !unit_named(lower_case(word)).empty();
    if (is_unit && !names.empty()) names.back() += ' ' + word;
    if (is_unit ||
        is_among(lower_case(word), "position translation orientation rotation quaternion") ||
        (word == "and" && names.size() > 1))
      continue;
    if (names.size() == count &&
        ((has(Field::x) && has(Field::y)) || (has(Field::latitude) && has(Field::longitude))))
      return names;
    // Any other word ends the list, and a name that it has already starts another.
    const Field field = parse_column_name(word).field;
    if (field > Field::longitude || has(field)) {
      names.clear();
      fields.clear();
    }
    if (field > Field::longitude) continue;
    names.push_back(word);
    fields.push_back(field);
  }
  return {};
}

std::optional<TimeUnit> Columns::time_unit(Field field) const {
  using enum TimeUnit;
  for (const auto& [name, unit] :
       {std::pair{"s", seconds}, {"ms", milliseconds}, {"us", microseconds}, {"ns", nanoseconds}}) {
    if (names_[(*this)[field]].unit == name) return unit;
  }
  return std::nullopt;
}

std::vector<size_t> Columns::unknown_columns() const {
  std::vector<size_t> unknown;
  for (size_t i = 0; i < names_.size(); ++i) {
    if (names_[i].field == Field::unknown) unknown.push_back(i);
  }
  return unknown;
}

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
