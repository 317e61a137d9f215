#include "core/angles.h"
#include "core/fast_math.h"
#include "core/files.h"
#include "core/log.h"
#include "io/cloud/cloud_file.h"
#include "io/cloud/ply.h"
#include "io/dataset/kitti_raw.h"
#include "io/dataset/scan_list.h"
#include "recording/formats/recording_format.h"
#include "recording/point_clock.h"
#include "recording/withheld/blind_copy.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

/// Boreas has a time as its sixth float. Other files have a colour or a normal there, which does
/// not rise.
std::vector<double> times_among(const FloatScan& floats) {
  constexpr size_t time_at = 5;
  if (floats.width != time_at + 1) return {};
  std::vector<double> times(floats.size());
  size_t falls = 0;
  for (size_t i = 0; i < times.size(); ++i) {
    times[i] = floats.values[i * floats.width + time_at];
    falls += i > 0 && times[i] < times[i - 1] ? 1 : 0;
  }
  return 20 * falls < times.size() && times.back() > times.front() ? times : std::vector<double>();
}

class ScanFolder : public Recording {
 public:
  ScanFolder(ScanList list, const fs::path& folder, const SensorChoice& choice)
      : list_(std::move(list)),
        zero_(choice.zero),
        T_body_lidar_(choice.T_body_lidar.value_or(Pose::Identity())),
        with_details_(choice.with_details) {
    if (choice.lidars == SensorChoice::Lidars::none || is_kitti_drive(folder)) return;
    for (size_t i = 0; i < list_.files.size() && !clock_.has_seen_enough(); ++i) {
      Scan scan;
      const std::vector<double> times = read_points(list_.files[i], scan);
      clock_.learn(stamp_of(i), scan.points, times);
    }
    // KITTI's sequences are deskewed already.
    clock_.decide(folder.string() + ": the points", !fs::exists(folder / "velodyne"));
  }

  size_t scan_count() const override { return list_.files.size(); }

  void for_each_nth_scan(size_t n, const ScanVisitor& visit) override {
    for (size_t i = 0; i < list_.files.size(); i += n) {
      Scan scan{.stamp = stamp_of(i), .T_body_lidar = T_body_lidar_};
      set_times(list_.files[i], read_points(list_.files[i], scan), scan);
      visit(scan);
    }
  }

 private:
  virtual void set_times(const fs::path& /*file*/, const std::vector<double>& stored,
                         Scan& scan) const {
    clock_.apply(scan.stamp, stored, scan.points);
  }

  Time stamp_of(size_t index) const { return zero_ + list_.stamps[index].time_since_epoch(); }

  /// Returns their times as stored.
  std::vector<double> read_points(const fs::path& file, Scan& scan) {
    const std::string extension = extension_of(file);
    if (extension == ".bin") {
      const FloatScan floats = read_float_scan(file, floats_per_point_);
      if (floats.size() > 0) floats_per_point_ = floats.width;
      scan.points.reserve(floats.size());
      scan.intensities.reserve(floats.size());
      for (size_t i = 0; i < floats.values.size(); i += floats.width) {
        scan.points.push_back({{floats.values[i], floats.values[i + 1], floats.values[i + 2]}, 0});
        if (floats.width > 3) scan.intensities.push_back(floats.values[i + 3]);
      }
      return times_among(floats);
    }
    PointValues values;
    for (const char* name : point_time_names) values[name];
    for (const char* name : {"intensity", "ring"}) {
      if (with_details_) values[name];
    }
    for (const Point& point : extension == ".pcd"   ? read_pcd(file, &values)
                              : extension == ".ply" ? read_ply(file, &values).vertices
                                                    : read_cloud(file))
      scan.points.push_back(scan_point_at(Vector3(point.data())));
    for (const double intensity : values["intensity"])
      scan.intensities.push_back(static_cast<float>(intensity));
    for (const double ring : values["ring"])
      scan.rings.push_back(static_cast<uint16_t>(ring >= 0 && ring < UINT16_MAX ? ring : 0));
    for (const char* name : point_time_names) {
      if (!values[name].empty()) return std::move(values[name]);
    }
    return {};
  }

  ScanList list_;
  Time zero_;
  Pose T_body_lidar_;
  bool with_details_;
  PointClock clock_;
  size_t floats_per_point_ = 0;
};

/// Of oxts/, it offers only the IMU's readings: the positions there are the drive's ground truth.
class KittiDrive final : public ScanFolder {
 public:
  KittiDrive(ScanList list, const fs::path& drive, const SensorChoice& choice)
      : ScanFolder(std::move(list), drive, choice) {
    const fs::path starts = drive / "velodyne_points/timestamps_start.txt",
                   ends = drive / "velodyne_points/timestamps_end.txt";
    if (fs::exists(starts) && fs::exists(ends)) {
      starts_ = read_kitti_stamps(starts);
      ends_ = read_kitti_stamps(ends);
    } else {
      log::warn("{}: does not say when its scans start and end, so they are not deskewed",
                drive.string());
    }
    if (!choice.imu || !fs::exists(drive / "oxts")) return;
    const std::optional<Pose> T_lidar_imu = read_kitti_imu_mount(drive);
    if (!T_lidar_imu && !choice.T_body_imu) {
      log::warn(
          "{}: the IMU is not used, since the day's calib_imu_to_velo.txt is not beside this "
          "folder",
          drive.string());
      return;
    }
    aids_.T_body_imu = choice.T_body_imu.value_or(choice.T_body_lidar.value_or(Pose::Identity()) *
                                                  T_lidar_imu.value_or(Pose::Identity()));
    for (const OxtsRecord& record : read_oxts(drive / "oxts")) {
      if (aids_.imu.empty() || record.stamp > aids_.imu.back().stamp)
        aids_.imu.push_back({record.stamp, record.angular_rate_radps, record.specific_force_mps2});
    }
  }

 private:
  /// The head turns clockwise, from straight behind.
  void set_times(const fs::path& file, const std::vector<double>& /*stored*/,
                 Scan& scan) const override {
    if (starts_.empty()) return;
    const double start_s = to_seconds(stamp_by_number(starts_, file) - scan.stamp),
                 end_s = to_seconds(stamp_by_number(ends_, file) - scan.stamp);
    for (ScanPoint& point : scan.points) {
      const double share = 0.5 - fast_atan2(point.position.y, point.position.x) / (2 * pi);
      point.time_s = static_cast<float>(start_s + share * (end_s - start_s));
    }
  }

  std::vector<std::optional<Time>> starts_;
  std::vector<std::optional<Time>> ends_;
};

/// KITTI's root stands for its first sequence.
fs::path scans_below(const fs::path& path) {
  return fs::exists(path / "sequences/00") ? path / "sequences/00" : path;
}

std::unique_ptr<Recording> open_scan_folder(const fs::path& path, const SensorChoice& choice) {
  const fs::path folder = scans_below(path);
  ScanList list = fs::is_directory(folder) ? list_scans(folder) : ScanList();
  if (list.files.empty()) return nullptr;
  if (is_kitti_drive(folder)) return std::make_unique<KittiDrive>(std::move(list), folder, choice);
  return std::make_unique<ScanFolder>(std::move(list), folder, choice);
}

Inventory list_scan_folder(const fs::path& path, const SensorChoice& choice,
                           const Secrets& /*secrets*/) {
  const std::unique_ptr<Recording> recording = open_scan_folder(path, choice);
  if (!recording) return {};
  Inventory inventory{
      {{.type = "lidar", .T_body_sensor = Pose::Identity(), .messages = recording->scan_count()}},
      list_scans(scans_below(path)).stamps};
  if (const Aids& aids = recording->aids(); !aids.imu.empty())
    inventory.sensors.push_back(
        {.type = "imu", .T_body_sensor = aids.T_body_imu, .messages = aids.imu.size()});
  if (fs::exists(scans_below(path) / "velodyne")) inventory.format = Format::kitti;
  return inventory;
}

fs::path hand_over_scan_folder(const fs::path& path, const Secrets& secrets,
                               const fs::path& folder) {
  const fs::path scans = fs::canonical(scans_below(path)), day = scans.parent_path();
  const BlindCopy copy{BlindCopy::Links::symbolic, secrets.files};
  // Loaders find a drive by its own name and its day's, and its calibration beside it.
  fs::path place = fs::exists(scans / "velodyne") ? fs::path(kitti_sequence_place)
                                                  : "files" / day.filename() / scans.filename();
  copy.make(scans, folder / place);
  for (const fs::path& file :
       is_kitti_drive(scans) ? list_files(day, ".txt") : std::vector<fs::path>()) {
    if (file.filename().string().starts_with("calib_"))
      copy.make(file, folder / place.parent_path() / file.filename());
  }
  return place;
}

}  // namespace

extern const RecordingFormat scan_folder_format{open_scan_folder, list_scan_folder,
                                                hand_over_scan_folder};

}  // namespace slamlab
