#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/text.h"
#include "formats/kitti.h"
#include "formats/ply.h"
#include "formats/points.h"
#include "formats/table.h"
#include "formats/table_stamps.h"
#include "formats/trajectory_table.h"
#include "slam/input/recording.h"
#include "slam/input/scan_messages.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

/// From times.txt; or from the files' names, where those are times since 1970; or 0.1 s apart.
std::vector<Time> stamps_of(const fs::path& folder, const std::vector<fs::path>& files) {
  if (const fs::path times = folder / "times.txt"; fs::exists(times)) {
    std::vector<Time> stamps = read_stamps(Table(times), 0);
    if (stamps.size() == files.size()) return stamps;
    throw InputError("{}: found {}, expected one for each of the {}", times.string(),
                     count_of(stamps.size(), "time"), count_of(files.size(), "scan"));
  }
  std::string names;
  for (const fs::path& file : files) names += file.stem().string() + '\n';
  if (std::ranges::all_of(files, [](const fs::path& file) {
        return parse_double(file.stem().string()).value_or(0) > 1e8;
      }))
    return read_stamps(Table(names, folder.string()), 0);
  log::warn("{}: has no times.txt; taking the scans to be 0.1 s apart", folder.string());
  std::vector<Time> stamps;
  while (stamps.size() < files.size())
    stamps.emplace_back(std::chrono::milliseconds(100 * stamps.size()));
  return stamps;
}

void read_points(const fs::path& file, Scan& scan) {
  std::vector<ScanPoint>& points = scan.points;
  if (extension_of(file) == ".bin") {
    for (const KittiPoint& p : read_kitti_scan(file)) {
      points.push_back({{p.x, p.y, p.z}, 0});
      scan.intensities.push_back(p.reflectance);
    }
    return;
  }
  std::vector<double> times_s;
  const std::vector<Point> positions =
      extension_of(file) == ".pcd" ? read_pcd(file, &times_s) : read_ply(file).vertices;
  normalise_point_times(times_s, scan.stamp);
  times_s.resize(positions.size());
  for (const auto& [x, y, z] : positions)
    points.push_back({{static_cast<float>(x), static_cast<float>(y), static_cast<float>(z)},
                      static_cast<float>(times_s[points.size()])});
}

class ScanFolder final : public Recording {
 public:
  ScanFolder(std::vector<fs::path> files, const fs::path& folder, Time zero,
             const Pose& T_body_lidar)
      : files_(std::move(files)),
        stamps_(stamps_of(folder, files_)),
        zero_(zero),
        T_body_lidar_(T_body_lidar) {}

  size_t scan_count() const override { return files_.size(); }

  void for_each_scan(const std::function<void(const Scan&)>& visit) override {
    for (size_t i = 0; i < files_.size(); ++i) {
      Scan scan{.stamp = zero_ + stamps_[i].time_since_epoch(), .T_body_lidar = T_body_lidar_};
      read_points(files_[i], scan);
      visit(scan);
    }
  }

 private:
  std::vector<fs::path> files_;
  std::vector<Time> stamps_;
  Time zero_;
  Pose T_body_lidar_;
};

}  // namespace

std::unique_ptr<Recording> open_scan_folder(const fs::path& folder, const SensorChoice& choice,
                                            Time zero) {
  for (const char* extension : {".bin", ".pcd", ".ply"}) {
    std::vector<fs::path> files =
        list_files(fs::exists(folder / "velodyne") ? folder / "velodyne" : folder, extension);
    if (!files.empty())
      return std::make_unique<ScanFolder>(std::move(files), folder, zero,
                                          choice.T_body_lidar.value_or(Pose::Identity()));
  }
  return nullptr;
}

}  // namespace slamlab
