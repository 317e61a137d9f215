#include "formats/columns.h"

#include <algorithm>

#include "core/angles.h"
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "formats/table.h"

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
  if (known < (table.header_is_comment() ? 2 : 1)) return std::nullopt;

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
    if (!is_angle(name.field) || name.unit == "deg" || name.unit == "rad") continue;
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
  for (const auto& [name, factor] : {std::pair{"deg", to_radians(1)},
                                     {"mm", 1e-3},
                                     {"cm", 1e-2},
                                     {"km", 1e3},
                                     {"ft", 0.3048},
                                     {"in", 0.0254}}) {
    if (unit == name) return factor;
  }
  return 1;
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

}  // namespace slamlab
