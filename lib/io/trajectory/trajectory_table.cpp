#include "io/trajectory/trajectory_table.h"

#include <complex>
#include "core/angles.h"
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "geometry/earth.h"
#include "io/table/columns.h"
#include "io/table/table.h"
#include "io/trajectory/records.h"

namespace slamlab {
namespace {

Pose matrix_from(TableRow& row, size_t first) {
  Pose pose = Pose::Identity();
  for (int i = 0; i < 12; ++i) pose.matrix()(i / 4, i % 4) = row.number(first + i);
  return pose;
}

bool is_rotation(const Matrix3& matrix) {
  return (matrix.transpose() * matrix).isIdentity(0.05) && matrix.determinant() > 0;
}

/// Where each row's 3x4 or 4x4 matrix starts, if the table holds such matrices.
std::optional<size_t> find_matrix(const Table& table) {
  const size_t count = table.column_count();
  if (count != 12 && count != 13 && count != 16 && count != 17) return std::nullopt;
  TableRow row(table);
  row.seek(0);
  const size_t first = count % 2;
  for (size_t column = first; column < count; ++column) {
    if (parse_column_name(table.header().empty() ? "?" : table.header()[column]).field ==
        Field::qw) {
      return std::nullopt;
    }
  }
  if (table.header().empty() && count < 16) return first;
  for (size_t column = first; column < count; ++column) {
    if (row.text(column).find_first_of("0123456789") == std::string_view::npos) return std::nullopt;
  }
  return is_rotation(matrix_from(row, first).linear()) ? std::optional(first) : std::nullopt;
}

Trajectory read_matrices(const Table& table, size_t first, const TableHints& hints) {
  Trajectory trajectory;
  trajectory.format = "KITTI";
  const bool is_indexed = first == 1 && !hints.time_unit && holds_indices(table, 0);
  if (first == 1 && !is_indexed) trajectory.stamps = read_stamps(table, 0, hints.time_unit);
  trajectory.poses.reserve(table.row_count());
  for (TableRow row(table); row.next();) {
    // Used as read: the published scores come from these digits, not from a tidied rotation.
    if (!is_rotation(trajectory.poses.emplace_back(matrix_from(row, first)).linear())) {
      row.fail("the 3x3 block is not a rotation; expected a 3x4 pose matrix, row by row");
    }
    if (table.column_count() >= 16 && std::abs(row.number(first + 12)) +
                                              std::abs(row.number(first + 13)) +
                                              std::abs(row.number(first + 14)) >
                                          1e-6) {
      row.fail("the matrix does not end in 0 0 0 1; expected it row by row, not column by column");
    }
    if (is_indexed) trajectory.frames.push_back(std::llround(row.number(0)));
  }
  return trajectory;
}

std::vector<Field> quaternion_fields(QuaternionOrder order) {
  using enum Field;
  return order == QuaternionOrder::xyzw ? std::vector{qx, qy, qz, qw} : std::vector{qw, qx, qy, qz};
}

std::optional<QuaternionOrder> order_in_titles(const Table& table) {
  for (const std::string_view title : table.titles()) {
    if (const std::optional<bool> is_scalar_first = states_scalar_first(title))
      return *is_scalar_first ? QuaternionOrder::wxyz : QuaternionOrder::xyzw;
  }
  return std::nullopt;
}

/// `ros2 topic echo --csv` gives seconds, nanoseconds, one or two frames, and then the pose.
std::optional<Columns> columns_of_ros2_echo(const Table& table) {
  using enum Field;
  constexpr size_t point = 6, pose = 10, transform = 11, pose_with_covariance = 46, odometry = 89;
  const size_t count = table.column_count();
  const bool has_child = count == transform || count == odometry;
  if (!has_child && count != point && count != pose && count != pose_with_covariance)
    return std::nullopt;
  TableRow row(table);
  row.seek(0);
  if (!parse_integer(row.text(0)) || !parse_integer(row.text(1)) || parse_double(row.text(2)))
    return std::nullopt;
  Columns columns = Columns::in_order({time, time_fraction});
  columns.set_unit(time, "s");
  columns.set_unit(time_fraction, "ns");
  columns.assign(count == point ? std::vector{x, y, z} : std::vector{x, y, z, qx, qy, qz, qw},
                 has_child ? 4 : 3);
  return columns;
}

/// Up to some hundred rows of `count` columns, spread over the table.
std::vector<Eigen::Vector4d> sample_rows(const Table& table, size_t first, size_t count) {
  std::vector<Eigen::Vector4d> rows;
  TableRow row(table);
  for (size_t i = 0; i < table.row_count(); i += 1 + table.row_count() / 500) {
    row.seek(i);
    Eigen::Vector4d values = Eigen::Vector4d::Zero();
    for (size_t k = 0; k < count; ++k)
      values[static_cast<int>(k)] = parse_double(row.text(first + k)).value_or(NAN);
    if (values.allFinite()) rows.push_back(values);
  }
  return rows;
}

/// Whether three columns are t, x and y: the first is a calendar time, or ticks steadily while both
/// others move.
bool starts_with_clock(const std::vector<Eigen::Vector4d>& rows) {
  if (!rows.empty() && rows.front()[0] > 1e8) return true;
  if (rows.size() < 10) return false;
  const Eigen::Vector4d whole = rows.back() - rows.front();
  const double tick = whole[0] / (rows.size() - 1);
  Eigen::Vector4d travel = Eigen::Vector4d::Zero();
  for (size_t i = 1; i < rows.size(); ++i) {
    const Eigen::Vector4d step = rows[i] - rows[i - 1];
    if (!(std::abs(step[0] - tick) < 0.1 * tick)) return false;
    // What a straight line at a steady speed does not explain.
    travel += (step - whole / (rows.size() - 1)).cwiseAbs();
  }
  return std::min(travel[1], travel[2]) > 1e-3 * tick + 10 * travel[0];
}

/// The unit in which the last of t, x, y and a fourth column is the direction of travel, if it is.
std::optional<std::string> unit_as_heading(const std::vector<Eigen::Vector4d>& rows) {
  for (const auto& [unit, to_rad] : {std::pair{"rad", 1.0}, {"deg", to_radians(1)}}) {
    // Means over the path's length: of the direction, and of its difference from the column.
    std::complex<double> course, agreement;
    double length = 0;
    for (size_t i = 1; i < rows.size(); ++i) {
      const std::complex<double> step(rows[i][1] - rows[i - 1][1], rows[i][2] - rows[i - 1][2]);
      course += step;
      agreement += step * std::polar(1.0, -to_rad * rows[i][3]);
      length += std::abs(step);
    }
    // It has to explain most of the turning, which a constant or a slow climb does not.
    if (rows.size() >= 5 && std::abs(course) < 0.98 * length &&
        length - agreement.real() < 0.1 * (length - std::abs(course)))
      return unit;
  }
  return std::nullopt;
}

Columns columns_by_count(const Table& table, const TableHints& hints, std::string& format) {
  using enum Field;
  if (std::optional<Columns> echoed = columns_of_ros2_echo(table)) return *echoed;
  const bool is_numbered = !table.header().empty() && table.header().front().empty();
  const size_t first =
      is_numbered || (table.column_count() == 9 && holds_indices(table, 0)) ? 1 : 0;
  const size_t count = table.column_count() - first;
  if (count == 2) return Columns::in_order({x, y}, first);
  if (count == 3 && hints.is_record && starts_with_clock(sample_rows(table, first, 3))) {
    log::warn("{}: taking its three columns for t, x and y; a header can say otherwise",
              table.name());
    return Columns::in_order({time, x, y}, first);
  }
  if (count == 3) return Columns::in_order({x, y, z}, first);
  Columns columns = Columns::in_order({time, x, y, z}, first);
  if (const auto unit = count == 4 && hints.is_record
                            ? unit_as_heading(sample_rows(table, first, 4))
                            : std::nullopt) {
    log::warn(
        "{}: taking its fourth column for yaw_{}, since it follows the direction of travel; a "
        "header can say otherwise",
        table.name(), *unit);
    columns = Columns::in_order({time, x, y, yaw}, first);
    columns.set_unit(yaw, *unit);
  }
  if (count == 4) return columns;

  const bool is_euroc = count == 17 || (count >= 8 && table.separator() != Table::blanks &&
                                        table.separator() != '\t' &&
                                        detect_time_unit(table, first) == TimeUnit::nanoseconds);
  if (count != 8 && !is_euroc) {
    TableRow row(table);
    row.seek(0);
    row.fail(
        fmt::format("found {}, expected 8 (TUM), 12 (KITTI), 17 (EuRoC), or a header that "
                    "names them, such as t,x,y,z,yaw_deg",
                    count_of(table.column_count(), "column")));
  }
  format = is_euroc ? "EuRoC" : "TUM";
  const QuaternionOrder usual = is_euroc ? QuaternionOrder::wxyz : QuaternionOrder::xyzw;
  columns.assign(
      quaternion_fields(hints.quaternion_order.value_or(order_in_titles(table).value_or(usual))),
      first + 4);
  return columns;
}

/// Columns that we cannot name may be the orientation, and ignoring that would be a silent misread.
void settle_unnamed_orientation(const Table& table, const TableHints& hints, Columns& columns) {
  const std::vector<size_t> unknown = columns.unknown_columns();
  std::vector<std::string> names;
  for (const size_t column : unknown) {
    const std::string& name = names.emplace_back(table.header()[column]);
    for (const std::string angle : {"roll_deg", "pitch_deg", "yaw_deg"}) {
      if (name.size() > 4 && is_typo_of(name, angle)) {
        throw InputError("{}: unknown column '{}'; did you mean '{}'?", table.name(), name, angle);
      }
    }
  }
  if (unknown.empty() || columns.has(Field::yaw) || columns.has(Field::qw)) return;

  if (unknown.size() >= 4 && unknown[3] == unknown[0] + 3) {
    TableRow row(table);
    row.seek(0);
    double squared_norm = 0;
    for (size_t i = 0; i < 4; ++i) {
      squared_norm +=
          std::pow(parse_double(replace_all(row.text(unknown[i]), ",", ".")).value_or(2), 2);
    }
    if (std::abs(squared_norm - 1) < 0.01) {
      if (!hints.quaternion_order) {
        throw InputError(
            "{}: the columns '{}' to '{}' hold a quaternion of unknown order; name "
            "them qx, qy, qz and qw, or give slameval the quaternion order",
            table.name(), names[0], names[3]);
      }
      columns.assign(quaternion_fields(*hints.quaternion_order), unknown[0]);
      return;
    }
  }
  log::warn("{}: found no orientation, and ignored these columns: {}", table.name(),
            join(names, ", "));
}

void check_complete(const Table& table, const Columns& columns) {
  using enum Field;
  const int quaternion_parts =
      columns.has(qx) + columns.has(qy) + columns.has(qz) + columns.has(qw);
  if (!columns.has(x) || !columns.has(y) || quaternion_parts % 4 != 0) {
    throw InputError(
        "{}: found the columns {}; expected t,x,y,z in metres, then qx,qy,qz,qw, or "
        "any of roll_deg,pitch_deg,yaw_deg, or nothing. Latitude and longitude serve as the path "
        "in a scene with an 'origin'",
        table.name(), join(table.header(), ","));
  }
}

/// Turns rows into poses.
class PoseReader {
 public:
  PoseReader(const Columns& columns, const TableHints& hints)
      : columns_(columns), earth_(hints.earth), allows_gaps_(hints.is_record) {
    using enum Field;
    for (const Field field : {x, y, z, roll, pitch, yaw}) {
      if (columns.has(field)) to_si_[static_cast<size_t>(field)] = columns.to_si(field);
    }
  }

  Pose read(TableRow& row) const {
    Pose pose = read_as_written(row);
    if (!columns_.is_geographic()) return pose;
    if (earth_ == nullptr) {
      pose.translation().head<2>() *= to_degrees(1);
      return pose;
    }
    const bool has_height = columns_.has(Field::z);
    const Geodetic place{to_degrees(pose(1, 3)), to_degrees(pose(0, 3)),
                         has_height ? pose(2, 3) : earth_->origin().height_m};
    Vector3 position = earth_->to_world(place);
    if (std::abs(place.lat_deg) > 90 || position.norm() > 1e6)
      row.fail(
          fmt::format("found latitude {:g} and longitude {:g}, expected a place within 1000 km of "
                      "the scene's origin",
                      place.lat_deg, place.lon_deg));
    if (has_height) return make_pose(Matrix3(earth_->R_world_enu(place) * pose.linear()), position);
    position.z() = 0;
    return make_pose(Matrix3(pose.linear()), position);
  }

 private:
  Pose read_as_written(TableRow& row) const {
    using enum Field;
    if (allows_gaps_ && is_missing(row, x) && is_missing(row, y))
      return Pose(Eigen::Translation3d(NAN, NAN, NAN));
    const Vector3 position{value(row, x), value(row, y), value(row, z)};
    if (!columns_.has(qw)) {
      const Vector3 rpy_rad{value(row, roll), value(row, pitch), value(row, yaw)};
      return make_pose(rotation_from_rpy(rpy_rad), position);
    }
    if (allows_gaps_ && is_missing(row, qw) && is_missing(row, qx))
      return make_pose(Matrix3(Matrix3::Constant(NAN)), position);
    const Quaternion rotation{row.number(columns_[qw]), row.number(columns_[qx]),
                              row.number(columns_[qy]), row.number(columns_[qz])};
    if (allows_gaps_ && rotation.coeffs().isZero(0))
      return make_pose(Matrix3(Matrix3::Constant(NAN)), position);
    if (!(std::abs(rotation.norm() - 1) < 0.1)) {
      row.fail(fmt::format("found a quaternion of length {:.3g}, expected 1", rotation.norm()));
    }
    return make_pose(rotation, position);
  }

  /// An empty cell, or a word for NaN.
  bool is_missing(const TableRow& row, Field field) const {
    const std::string_view cell = row.text(columns_[field]);
    if (!cell.empty() && cell.back() <= '9') return false;
    return cell.empty() || std::string_view(" nan -nan +nan na n/a #n/a null none ")
                                   .find(' ' + lower_case(cell) + ' ') != std::string_view::npos;
  }

  double value(TableRow& row, Field field) const {
    if (!columns_.has(field)) return 0;
    const double value = row.number(columns_[field]) * to_si_[static_cast<size_t>(field)];
    if (std::abs(value) > 1e12) row.fail(fmt::format("found {:g}, expected less than 1e12", value));
    return value;
  }

  const Columns& columns_;
  const TangentFrame* earth_;
  bool allows_gaps_;
  std::array<double, static_cast<size_t>(Field::unknown)> to_si_{};
};

}  // namespace

Trajectory read_trajectory_table(const Table& table, const TableHints& hints) {
  using enum Field;
  Trajectory trajectory;
  if (const std::optional<size_t> first = find_matrix(table)) {
    trajectory = read_matrices(table, *first, hints);
    trajectory.name = table.name();
    return trajectory;
  }

  trajectory.name = table.name();
  trajectory.format = "table";
  std::optional<Columns> named =
      Columns::from_header(table, hints.earth != nullptr || hints.is_record);
  if (named) {
    check_complete(table, *named);
    settle_unnamed_orientation(table, hints, *named);
  }
  Columns columns = named ? *named : columns_by_count(table, hints, trajectory.format);
  columns.adopt_unit_of_titles(table);
  trajectory.has_orientation =
      columns.has(qw) || columns.has(roll) || columns.has(pitch) || columns.has(yaw);

  std::optional<TimeUnit> unit = hints.time_unit;
  if (columns.has(time) && !unit) unit = columns.time_unit();
  if (columns.has(time) && !unit) unit = detect_time_unit(table, columns[time]);

  const PoseReader poses(columns, hints);
  StampChecker stamps(trajectory.stamps);
  if (columns.has(time)) trajectory.stamps.reserve(table.row_count());
  trajectory.poses.reserve(table.row_count());
  for (TableRow row(table); row.next();) {
    trajectory.poses.push_back(poses.read(row));
    if (!columns.has(time)) continue;
    Time stamp = row.time(columns[time], *unit);
    if (columns.has(time_fraction)) {
      stamp +=
          row.time(columns[time_fraction], *columns.time_unit(time_fraction)).time_since_epoch();
    }
    stamps.add(stamp, row, columns[time]);
  }
  stamps.finish(table);
  if (columns.is_geographic() && hints.earth == nullptr) place_on_earth(trajectory);
  return trajectory;
}

Trajectory read_trajectory_table(const std::filesystem::path& file, const TableHints& hints) {
  return read_trajectory_table(Table(file), hints);
}

}  // namespace slamlab
