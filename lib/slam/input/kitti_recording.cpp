#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/text.h"
#include "formats/kitti.h"
#include "formats/table.h"
#include "formats/trajectory_table.h"
#include "slam/input/recording.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

class KittiRecording final : public Recording {
 public:
  KittiRecording(const fs::path& sequence, Time zero, const Pose& T_body_lidar)
      : files_(list_files(fs::exists(sequence / "velodyne") ? sequence / "velodyne" : sequence,
                          ".bin")),
        zero_(zero),
        T_body_lidar_(T_body_lidar) {
    if (files_.empty()) throw InputError("{}: holds no .bin scans", sequence.string());
    const fs::path times = sequence / "times.txt";
    if (!fs::exists(times)) {
      log::warn("{}: has no times.txt; taking the scans to be 0.1 s apart", sequence.string());
      for (size_t i = 0; i < files_.size(); ++i)
        stamps_.emplace_back(std::chrono::milliseconds(100 * i));
      return;
    }
    stamps_ = read_stamps(Table(times), 0);
    if (stamps_.size() != files_.size()) {
      throw InputError("{}: found {}, expected one for each of the {}", times.string(),
                       count_of(stamps_.size(), "time"), count_of(files_.size(), "scan"));
    }
  }

  Pose T_body_lidar() const override { return T_body_lidar_; }
  size_t scan_count() const override { return files_.size(); }

  void for_each_scan(const std::function<void(const Scan&)>& visit) override {
    Scan scan;
    for (size_t i = 0; i < files_.size(); ++i) {
      scan.stamp = zero_ + stamps_[i].time_since_epoch();
      scan.points.clear();
      for (const KittiPoint& p : read_kitti_scan(files_[i]))
        scan.points.push_back({{p.x, p.y, p.z}, 0});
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

std::unique_ptr<Recording> open_kitti_recording(const fs::path& sequence, Time zero,
                                                const Pose& T_body_lidar) {
  return std::make_unique<KittiRecording>(sequence, zero, T_body_lidar);
}

}  // namespace slamlab
