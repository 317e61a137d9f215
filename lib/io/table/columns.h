#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/time.h"

namespace slamlab {

class Table;

/// What a table's column holds.
enum class Field {
  // clang-format off
  time, time_fraction,
  x, y, z,
  qx, qy, qz, qw,
  roll, pitch, yaw,
  latitude, longitude,
  stop, reverse, speed_limit,  // Of waypoints.
  compass,     ///< A heading or a depth, whose sign and zero depend on a convention.
  other,       ///< Known to be none of the above, such as a speed or a row number.
  unknown,
  // clang-format on
};

struct ColumnName {
  Field field = Field::unknown;
  std::string unit;  ///< As the name states it, such as "mm" or "deg".
  int priority = 0;  ///< A message's own stamp outranks the time when it was recorded.
};

/// Understands "X (mm)", "p_RS_R_x [m]", "field.pose.pose.orientation.w" and their like.
ColumnName parse_column_name(std::string_view name);

/// Whether these are the words of a sentence, even if there is one for each column.
bool is_sentence(const std::vector<std::string>& words);

/// The names of `count` columns that a remark lists in a row, or none.
std::vector<std::string> names_among_words(std::string_view remark, size_t count);

/// From a clause that says nothing else, as in "Length Units,Millimeters" or "# positions in cm".
std::optional<double> stated_length_unit_m(std::string_view remark);

/// From a clause that says nothing else, as in "# the quaternion is wxyz".
std::optional<bool> states_scalar_first(std::string_view remark);

/// Where the times, positions and orientations of a table are.
class Columns {
 public:
  /// By the header's names. An unknown name is taken by its position when the known ones leave no
  /// doubt. Empty when the header is missing or names nothing that we know.
  static std::optional<Columns> from_header(const Table& table, bool allow_degrees = false);
  /// These fields, side by side from column `first` on.
  static Columns in_order(const std::vector<Field>& fields, size_t first = 0);

  /// Whether x and y are the longitude and latitude, which `allow_degrees` permits.
  bool is_geographic() const { return is_geographic_; }

  bool has(Field field) const { return column_[static_cast<size_t>(field)].has_value(); }
  size_t operator[](Field field) const { return column_[static_cast<size_t>(field)].value(); }
  void assign(const std::vector<Field>& fields, size_t first);

  void set_unit(Field field, const std::string& unit) { names_[(*this)[field]].unit = unit; }
  /// For positions whose columns state no unit of their own.
  void adopt_unit_of_titles(const Table& table);

  /// What turns the column's numbers into metres or radians.
  double to_si(Field field) const;
  std::optional<TimeUnit> time_unit(Field field = Field::time) const;
  /// The columns that mean nothing to us.
  std::vector<size_t> unknown_columns() const;

 private:
  bool try_layout(const std::vector<Field>& fields, ptrdiff_t first);
  bool complete_group(const std::vector<Field>& fields);
  void adopt_degrees();
  void infer_by_position();
  void refuse_compass_columns(const Table& table) const;
  void check_units(const Table& table);

  std::array<std::optional<size_t>, static_cast<size_t>(Field::latitude)> column_;
  std::vector<ColumnName> names_;
  bool is_geographic_ = false;
  double titled_unit_m_ = 1;
};

}  // namespace slamlab
