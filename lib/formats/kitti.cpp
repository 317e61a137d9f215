#include "formats/kitti.h"

#include <cstring>

#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "formats/pose_text.h"
#include "formats/table.h"
#include "formats/trajectory_table.h"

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

std::vector<KittiPoint> read_kitti_scan(const fs::path& file) {
  const std::string bytes = read_bytes(file);
  if (bytes.size() % sizeof(KittiPoint) != 0) {
    throw InputError("{}: found {}, expected a multiple of 16 (float32 x, y, z, reflectance)",
                     file.string(), count_of(bytes.size(), "byte"));
  }
  std::vector<KittiPoint> points(bytes.size() / sizeof(KittiPoint));
  if (!points.empty()) std::memcpy(points.data(), bytes.data(), bytes.size());
  return points;
}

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

}  // namespace slamlab
