#include "io/dataset/kitti.h"

#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "io/table/table.h"
#include "io/trajectory/trajectory_file.h"
#include "io/trajectory/trajectory_table.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

fs::path create_sequence(const fs::path& root) {
  fs::path sequence = root / "sequences" / "00";
  for (const fs::path& folder : {sequence / "velodyne", sequence / "labels", root / "poses"}) {
    fs::create_directories(folder);
  }
  // There are no images, but loaders insist on four cameras with a focal length.
  std::string calibration;
  for (int camera = 0; camera < 4; ++camera) {
    calibration += fmt::format("P{}: {}", camera, kitti_line(Pose::Identity()));
  }
  write_file(sequence / "calib.txt",
             calibration + "Tr: " + kitti_line(KittiWriter::T_camera_lidar()));
  return sequence;
}

}  // namespace

Pose read_kitti_calibration(const fs::path& file) {
  const std::string text = read_text(file);
  std::string blank_lines;  // Keeps the line number for the table's errors.
  for (std::string_view rest = text; !rest.empty(); blank_lines += '\n') {
    const std::string_view line = trim(take_line(rest));
    const size_t colon = line.find(':');
    const std::string key = lower_case(trim(line.substr(0, colon)));
    if (colon == std::string_view::npos || (key != "tr" && key != "tr_velo_to_cam")) continue;
    const Table table(blank_lines.append(line.substr(colon + 1)), file.string());
    if (table.column_count() == 12) return read_trajectory_table(table).poses.front();
  }
  throw InputError("{}: expected a line 'Tr:' with the 12 numbers of the LiDAR-to-camera matrix",
                   file.string());
}

Pose KittiWriter::T_camera_lidar() {
  return make_pose((Matrix3() << 0, -1, 0, 0, 0, -1, 1, 0, 0).finished(), Vector3::Zero());
}

KittiWriter::KittiWriter(const fs::path& root)
    : sequence_(create_sequence(root)),
      times_(sequence_ / "times.txt"),
      poses_(sequence_ / "poses.txt") {}

fs::path KittiWriter::scan_file(size_t index) const {
  return sequence_ / fmt::format("velodyne/{:06}.bin", index);
}

fs::path KittiWriter::label_file(size_t index) const {
  return sequence_ / fmt::format("labels/{:06}.label", index);
}

void KittiWriter::add_pose(Duration since_start, const Pose& T_world_lidar) {
  const Pose T_world_camera = T_world_lidar * T_camera_lidar().inverse();
  if (!T_first_world_) T_first_world_ = T_world_camera.inverse();
  times_.write(format_seconds(since_start) + '\n');
  poses_.write(kitti_line(*T_first_world_ * T_world_camera));
}

void KittiWriter::close() {
  times_.close();
  poses_.close();
  // KITTI keeps the poses in one place, SemanticKITTI in another.
  fs::copy_file(sequence_ / "poses.txt", sequence_.parent_path().parent_path() / "poses/00.txt");
}

OxtsWriter::OxtsWriter(const std::filesystem::path& folder)
    : data_(created_folder(folder / "data")), stamps_(folder / "timestamps.txt") {}

void OxtsWriter::add(const OxtsRecord& record) {
  const Vector3 rpy_rad = rpy_from_rotation(record.R_enu_unit);
  const Matrix3 R_level_enu = rotation_from_rpy({0, 0, -rpy_rad.z()});
  const Matrix3 R_level_unit = R_level_enu * record.R_enu_unit;
  std::string line = fmt::format("{:.12f} {:.12f} {:.6f}", record.place.lat_deg,
                                 record.place.lon_deg, record.place.height_m);
  const auto add = [&](const Vector3& v) {
    line += fmt::format(" {:.9f} {:.9f} {:.9f}", v.x(), v.y(), v.z());
  };
  add(rpy_rad);
  line += fmt::format(" {:.9f} {:.9f}", record.velocity_enu_mps.y(), record.velocity_enu_mps.x());
  add(R_level_enu * record.velocity_enu_mps);
  for (const Vector3& reading : {record.specific_force_mps2, record.angular_rate_radps}) {
    add(reading);
    add(R_level_unit * reading);
  }
  OutputFile file(data_ / fmt::format("{:010}.txt", count_++));
  // No error; locked; ten satellites; integer RTK in position, velocity and orientation.
  file.write(line + " 0 0 4 10 6 6 6\n");
  file.close();

  const CivilTime t = to_civil(record.stamp);
  stamps_.write(fmt::format("{}-{:02}-{:02} {:02}:{:02}:{:012.9f}\n", t.year, t.month, t.day,
                            t.hour, t.minute, t.second));
}

}  // namespace slamlab
