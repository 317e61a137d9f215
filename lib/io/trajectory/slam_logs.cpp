#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "io/cloud/cloud_file.h"
#include "io/table/text_lines.h"
#include "io/trajectory/logs.h"

namespace slamlab {

/// t, a rotation vector and the position; then six more triples, of which the first and third are
/// zero.
std::optional<Trajectory> read_fast_lio_log(const LogText& log) {
  constexpr size_t columns = 25;
  TextLines row(log.text, log.name);
  if (!row.next() || row.size() != columns) return std::nullopt;
  for (const size_t unused : {7, 8, 9, 13, 14, 15}) {
    if (parse_double(row.text(unused)) != 0.0) return std::nullopt;
  }
  log::info(
      "{}: taking it for FAST-LIO's log, whose poses are the IMU's and whose times count from the "
      "first scan",
      log.name);
  Trajectory trajectory{.name = log.name, .format = "FAST-LIO"};
  do {
    if (row.size() == 0) continue;
    const auto triple = [&](size_t at) {
      return Vector3(row.number_or_nan(at), row.number_or_nan(at + 1), row.number_or_nan(at + 2));
    };
    trajectory.append(Time(row.seconds(0)), make_pose(rotation_exp(triple(1)), triple(4)));
  } while (row.next());
  return trajectory;
}

std::optional<Trajectory> read_g2o_vertices(const LogText& log) {
  if (!log.mentions("VERTEX_SE")) return std::nullopt;
  std::map<int64_t, Pose> vertices;
  for (TextLines row(log.text, log.name); row.next();) {
    const bool is_planar = row.text(0) == "VERTEX_SE2";
    if (!is_planar && row.text(0) != "VERTEX_SE3:QUAT") continue;
    const int64_t id = parse_integer(row.text(1)).value_or(-1);
    if (id < 0) row.fail_expecting(1, "a vertex's number");
    const Vector3 v(row.number(2), row.number(3), row.number(4));
    vertices[id] =
        is_planar
            ? make_pose(rotation_from_rpy({0, 0, v[2]}), {v[0], v[1], 0})
            : make_pose(Quaternion(row.number(8), row.number(5), row.number(6), row.number(7)), v);
  }
  Trajectory trajectory{.name = log.name, .format = "g2o"};
  for (const auto& [id, pose] : vertices) {
    trajectory.frames.push_back(id);
    trajectory.poses.push_back(pose);
  }
  return trajectory;
}

Trajectory read_pose_cloud(const std::filesystem::path& file) {
  PointValues values{{"roll", {}}, {"pitch", {}}, {"yaw", {}}, {"time", {}}};
  const Cloud positions = read_pcd(file, &values);
  for (const auto& [name, column] : values) {
    if (column.size() != positions.size())
      throw InputError(
          "{}: is a cloud without the field '{}', expected poses as in LIO-SAM's "
          "transformations.pcd",
          file.string(), name);
  }
  Trajectory trajectory{.name = file.string(), .format = "LIO-SAM"};
  for (size_t i = 0; i < positions.size(); ++i) {
    const double time_s = values["time"][i];
    if (!(std::abs(time_s) < 4e9))
      throw InputError("{}: pose {}: found the time {}, expected seconds", file.string(), i + 1,
                       time_s);
    trajectory.append(
        Time(from_seconds(time_s)),
        make_pose(rotation_from_rpy({values["roll"][i], values["pitch"][i], values["yaw"][i]}),
                  Vector3(positions[i].data())));
  }
  return trajectory;
}

}  // namespace slamlab
