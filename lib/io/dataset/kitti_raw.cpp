#include "io/dataset/kitti_raw.h"
#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "io/dataset/scan_list.h"
#include "io/foreign_formats.h"
#include "io/table/text_lines.h"
#include "io/trajectory/records.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

Trajectory oxts_path(const fs::path& folder) {
  Trajectory path{.name = folder.string(), .format = "oxts"};
  for (const OxtsRecord& record : read_oxts(folder))
    path.append(record.stamp, geodetic_pose(record.place, record.R_enu_unit));
  place_on_earth(path);
  return without_dropouts(std::move(path));
}

/// The first and last scans may lie just outside the unit's records.
std::optional<Pose> pose_near(const Trajectory& path, Time stamp) {
  constexpr std::chrono::milliseconds reach(60), longest_gap(500);
  if (std::optional<Pose> pose = path.pose_at(stamp, longest_gap); pose || path.size() < 2)
    return pose;
  const size_t first = stamp < path.stamps.front() ? 0 : path.size() - 2;
  const Duration step = path.stamps[first + 1] - path.stamps[first];
  if (step == Duration() || step > longest_gap || stamp < path.stamps[first] - reach ||
      stamp > path.stamps[first + 1] + reach)
    return std::nullopt;
  return interpolate(path.poses[first], path.poses[first + 1],
                     to_seconds(stamp - path.stamps[first]) / to_seconds(step));
}

}  // namespace

bool is_kitti_drive(const fs::path& folder) {
  return fs::is_directory(folder / "velodyne_points/data");
}

std::vector<std::optional<Time>> read_kitti_stamps(const fs::path& file) {
  const std::string text = read_plain_text(file);
  std::vector<std::optional<Time>> stamps;
  for (TextLines lines(text, file.string()); lines.next();) {
    if (!stamps.emplace_back(parse_iso8601(lines.line())) && lines.size() > 0)
      lines.fail_expecting(0, "a time as in 2011-09-26 13:10:51.158");
  }
  return stamps;
}

std::vector<OxtsRecord> read_oxts(const fs::path& folder) {
  const std::vector<std::optional<Time>> stamps = read_kitti_stamps(folder / "timestamps.txt");
  std::vector<OxtsRecord> records;
  for (const fs::path& file : list_files(folder / "data", ".txt")) {
    const std::string text = read_plain_text(file);
    TextLines row(text, file.string());
    row.next();
    const auto triple = [&](size_t at) {
      return Vector3(row.number(at), row.number(at + 1), row.number(at + 2));
    };
    records.push_back({stamp_by_number(stamps, file),
                       {row.number(0), row.number(1), row.number(2)},
                       rotation_from_rpy(triple(3)),
                       Vector3::Zero(),
                       triple(11),
                       triple(17)});
  }
  return records;
}

std::optional<Pose> read_kitti_imu_mount(const fs::path& drive) {
  for (const fs::path& folder : {drive, fs::canonical(drive).parent_path()}) {
    const fs::path file = folder / "calib_imu_to_velo.txt";
    if (!fs::exists(file)) continue;
    const std::string text = read_plain_text(file);
    Pose T_lidar_imu = make_pose(Matrix3(Matrix3::Zero()), Vector3::Constant(NAN));
    for (TextLines row(text, file.string()); row.next();) {
      for (int i = 0; i < 9 && row.text(0) == "R:"; ++i)
        T_lidar_imu(i / 3, i % 3) = row.number(1 + i);
      for (int i = 0; i < 3 && row.text(0) == "T:"; ++i) T_lidar_imu(i, 3) = row.number(1 + i);
    }
    if (!T_lidar_imu.linear().isUnitary(1e-3) || !T_lidar_imu.translation().allFinite())
      throw InputError("{}: expected a line 'R:' with a rotation, and a line 'T:'", file.string());
    return make_pose(Quaternion(T_lidar_imu.linear()), T_lidar_imu.translation());
  }
  return std::nullopt;
}

std::optional<Trajectory> read_kitti_raw_path(const fs::path& folder) {
  if (fs::exists(folder / "timestamps.txt") && fs::is_directory(folder / "data"))
    return oxts_path(folder);
  if (!fs::is_directory(folder / "oxts/data")) return std::nullopt;
  Trajectory unit = oxts_path(folder / "oxts");
  if (!is_kitti_drive(folder)) return unit;
  const std::optional<Pose> T_lidar_imu = read_kitti_imu_mount(folder);
  if (!T_lidar_imu)
    throw InputError(
        "{}: the LiDAR's poses need the day's calib_imu_to_velo.txt beside this folder; its oxts/ "
        "gives the IMU's own",
        folder.string());
  Trajectory lidar{.name = folder.string(), .format = "KITTI raw", .origin = unit.origin};
  for (const Time stamp : list_scans(folder).stamps) {
    if (const std::optional<Pose> T_world_imu = pose_near(unit, stamp))
      lidar.append(stamp, *T_world_imu * T_lidar_imu->inverse());
  }
  return lidar;
}

}  // namespace slamlab
