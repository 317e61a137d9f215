#include "core/log.h"
#include "estimation/registration/point_to_plane.h"
#include "io/cloud/cloud_file.h"
#include "slam/system.h"
#include "slam/systems/lidar3d/inertial_odometry.h"
#include "slam/systems/lidar3d/keyframe_graph.h"
#include "slam/systems/lidar3d/odometry.h"

namespace slamlab {

namespace {

class Lidar3d {
 public:
  Lidar3d(const Lidar3dConfig& config, const Aids& aids)
      : config_(config), aids_(aids), graph_(config) {}

  ScanWork prepare(const Scan& scan) {
    return [this, prepared = prepare_scan(scan, config_), mount = scan.T_body_lidar] {
      constexpr auto start_span = std::chrono::seconds(1);
      T_body_lidar_ = mount;
      waiting_.push_back(prepared);
      if (tracker_ || aids_.imu.empty() ||
          (waiting_.size() >= 5 && prepared.stamp - waiting_.front().stamp >= start_span))
        track_waiting();
    };
  }

  SlamOutcome finish(const std::filesystem::path& folder) {
    track_waiting();
    write_ply_points(folder / "map.ply", graph_.cloud(T_body_lidar_));
    Trajectory path = graph_.lidar_path();
    for (Pose& pose : path.poses) pose = T_body_lidar_ * pose * T_body_lidar_.inverse();
    for (const Time stamp : tracker_->restarts()) report_.add_restart(stamp);
    misfit_.warn();
    tracker_->warn_of_symptoms();
    return {std::move(path),
            report_.finish(uses_imu_, aids_.odometry.size() > 0, graph_.loop_count())};
  }

 private:
  /// The IMU's first speed and gravity come from a trial of the waiting scans without it.
  std::unique_ptr<Tracker> choose_tracker() {
    if (!aids_.imu.empty()) {
      LidarOdometry trial(config_, aids_.odometry, T_body_lidar_);
      Trajectory poses;
      for (const PreparedScan& scan : waiting_) {
        if (const auto tracked = trial.add(scan))
          poses.append(scan.stamp,
                       tracked->T_map_lidar * T_body_lidar_.inverse() * aids_.T_body_imu);
      }
      if (const std::optional<InertialState> start = find_inertial_start(poses, aids_.imu)) {
        uses_imu_ = true;
        return std::make_unique<InertialOdometry>(config_, aids_, T_body_lidar_, *start);
      }
      log::warn(
          "the IMU is not used: the first scans do not confirm its readings; check its mount and "
          "clock");
    }
    return std::make_unique<LidarOdometry>(config_, aids_.odometry, T_body_lidar_);
  }

  void track_waiting() {
    if (!tracker_) tracker_ = choose_tracker();
    for (const PreparedScan& scan : std::exchange(waiting_, {})) {
      if (const std::optional<TrackedScan> tracked = tracker_->add(scan)) {
        graph_.add(scan.stamp, *tracked);
        report_.add_tracked(scan.stamp, tracked->is_degenerate);
        report_.check_motion(scan.stamp, tracked->T_map_lidar.translation());
        misfit_.check(scan.stamp, tracked->agreement < InlierStats::min_agreement);
      } else {
        report_.add_lost(scan.stamp);
      }
    }
  }

  const Lidar3dConfig& config_;
  const Aids& aids_;
  Pose T_body_lidar_ = Pose::Identity();
  std::vector<PreparedScan> waiting_;
  std::unique_ptr<Tracker> tracker_;
  bool uses_imu_ = false;
  KeyframeGraph graph_;
  TrackReport report_;
  Symptom misfit_{"along some direction, many points lie off the map's surfaces", 6};
};

SystemRun declare(const Fields& fields) {
  Lidar3dConfig c;
  const SensorChoice sensors = declare_sensors(fields, SensorChoice::Lidars::one_3d);
  fields.add("loop_closure", c.loop_closure, "Close loops between keyframes");
  declare_range_limits(fields, c.min_range_m, c.max_range_m, {0, 99}, 1e4);
  fields.add("voxel_size_m", c.voxel_size_m, {0.02, 10}, "Of the local map's finest level");
  c.learns_roughness = !fields.add("plane_thickness_m", c.plane_thickness_m, {1e-3, 10},
                                   "Given, no rougher surface is matched");
  fields.add("match_points", c.match_points, {100, 1e6}, "About how many of a scan are matched");
  fields.add("deskew", c.deskew, "Use the points' own times");
  fields.add("acceleration_mps2", c.acceleration_mps2, {1e-2, 1e3}, "Usual, without an IMU");
  fields.add("angular_acceleration_radps2", c.angular_acceleration_radps2, {1e-2, 1e3},
             "Usual, without an IMU");
  fields.add("gyro_noise_radps_rthz", c.imu_noise.gyro_radps_rthz, {1e-7, 1}, "Noise density");
  fields.add("accel_noise_mps2_rthz", c.imu_noise.accel_mps2_rthz, {1e-6, 10}, "Noise density");
  fields.add("map_voxel_m", c.map_voxel_m, {0.01, 10},
             "Of map.ply; by default it follows the range");
  return run_over_scans<Lidar3d>(c, sensors);
}

}  // namespace

extern const BuiltInSystem lidar3d_system{
    "lidar3d", declare, "3D LiDAR SLAM, with an IMU and wheels where there are any", "lidar",
    "map.ply"};

}  // namespace slamlab
