#include "formats/trajectory_table.h"

#include <algorithm>

#include "core/angles.h"
#include "core/earth.h"
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "formats/columns.h"
#include "formats/matrix_table.h"
#include "formats/table.h"
#include "formats/table_stamps.h"

namespace slamlab {
namespace {

std::vector<Field> quaternion_fields(QuaternionOrder order) {
  using enum Field;
  return order == QuaternionOrder::xyzw ? std::vector{qx, qy, qz, qw} : std::vector{qw, qx, qy, qz};
}

Columns columns_by_count(const Table& table, const TableHints& hints, std::string& format) {
  using enum Field;
  const bool is_numbered = !table.header().empty() && table.header().front().empty();
  const size_t first =
      is_numbered || (table.column_count() == 9 && holds_indices(table, 0)) ? 1 : 0;
  const size_t count = table.column_count() - first;
  if (count == 2) return Columns::in_order({x, y}, first);
  if (count == 3) return Columns::in_order({x, y, z}, first);
  Columns columns = Columns::in_order({time, x, y, z}, first);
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
  columns.assign(quaternion_fields(hints.quaternion_order.value_or(usual)), first + 4);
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
  PoseReader(const Columns& columns, const TangentFrame* earth) : columns_(columns), earth_(earth) {
    using enum Field;
    for (const Field field : {x, y, z, roll, pitch, yaw}) {
      if (columns.has(field)) to_si_[static_cast<size_t>(field)] = columns.to_si(field);
    }
  }

  Pose read(TableRow& row) const {
    Pose pose = read_as_written(row);
    if (!columns_.is_geographic()) return pose;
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
    const Vector3 position{value(row, x), value(row, y), value(row, z)};
    if (!columns_.has(qw)) {
      const Vector3 rpy_rad{value(row, roll), value(row, pitch), value(row, yaw)};
      return make_pose(rotation_from_rpy(rpy_rad), position);
    }
    const Quaternion rotation{row.number(columns_[qw]), row.number(columns_[qx]),
                              row.number(columns_[qy]), row.number(columns_[qz])};
    if (!(std::abs(rotation.norm() - 1) < 0.1)) {
      row.fail(fmt::format("found a quaternion of length {:.3g}, expected 1", rotation.norm()));
    }
    return make_pose(rotation, position);
  }

  double value(TableRow& row, Field field) const {
    if (!columns_.has(field)) return 0;
    const double value = row.number(columns_[field]) * to_si_[static_cast<size_t>(field)];
    if (std::abs(value) > 1e12) row.fail(fmt::format("found {:g}, expected less than 1e12", value));
    return value;
  }

  const Columns& columns_;
  const TangentFrame* earth_;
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
  std::optional<Columns> named = Columns::from_header(table, hints.earth != nullptr);
  if (named) {
    check_complete(table, *named);
    settle_unnamed_orientation(table, hints, *named);
  }
  const Columns columns = named ? *named : columns_by_count(table, hints, trajectory.format);
  trajectory.has_orientation =
      columns.has(qw) || columns.has(roll) || columns.has(pitch) || columns.has(yaw);

  std::optional<TimeUnit> unit = hints.time_unit;
  if (columns.has(time) && !unit) unit = columns.time_unit();
  if (columns.has(time) && !unit) unit = detect_time_unit(table, columns[time]);

  const PoseReader poses(columns, hints.earth);
  StampChecker stamps(trajectory.stamps);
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
  return trajectory;
}

Trajectory read_trajectory_table(const std::filesystem::path& file, const TableHints& hints) {
  return read_trajectory_table(Table(file), hints);
}

}  // namespace slamlab
