#include "slam/graph/anchored_path.h"
#include "slam/lidar2d/loop_closer.h"
#include "slam/lidar2d/tracker.h"
#include "slam/system.h"

namespace slamlab {

namespace {

class Lidar2d {
 public:
  Lidar2d(const Lidar2dConfig& config, const Aids& aids)
      : config_(config), aids_(aids), tracker_(config, aids), loops_(tracker_.map()) {}

  /// A scan of each scanner is matched together.
  void add(const Scan& scan) {
    if (std::ranges::count(frame_, scan.lidar, &Scan::lidar) > 0) track(std::exchange(frame_, {}));
    frame_.push_back(scan);
  }

  SlamOutcome finish(const std::filesystem::path& folder) {
    if (!frame_.empty()) track(frame_);
    if (config_.loop_closure) loops_.finish();
    write_occupancy_map(folder / "map.yaml", tracker_.map().to_map());
    for (const Time stamp : tracker_.restarts()) report_.add_restart(stamp);
    misfit_.warn();
    return {path_.following(tracker_.map().graph.poses),
            report_.finish(!aids_.imu.empty(), aids_.odometry.size() > 0, loops_.loop_count())};
  }

 private:
  void track(const std::vector<Scan>& frame) {
    const Time stamp = frame.front().logged_stamp.value_or(frame.front().stamp);
    const std::optional<PlanarFix> fix = tracker_.track(frame);
    if (!fix) return report_.add_lost(stamp);
    path_.add_pose(stamp, lifted(fix->T_odom_start));
    report_.add_tracked(stamp, fix->open_direction.has_value());
    report_.check_motion(fix->middle, lifted(fix->T_odom_body).translation());
    misfit_.check(stamp, fix->is_misfit());
    if (!fix->is_keyframe) return;
    path_.add_anchor(tracker_.map().keyframes.back().node, lifted(fix->T_odom_body));
    if (config_.loop_closure) loops_.update();
  }

  const Lidar2dConfig& config_;
  const Aids& aids_;
  PlanarTracker tracker_;
  LoopCloser loops_;
  AnchoredPath path_;
  TrackReport report_;
  Symptom misfit_{"many beams end where the map has free space", 10};
  std::vector<Scan> frame_;
};

}  // namespace

SlamOutcome run_lidar2d(const std::filesystem::path& input, const Json& parameters,
                        const std::filesystem::path& folder) {
  const Lidar2dConfig config = read_lidar2d_config(parameters);
  const std::unique_ptr<Recording> recording = Recording::open(
      input, read_sensor_choice(parameters, SensorChoice::Lidars::planar_or_one_3d));
  Lidar2d system(config, recording->aids());
  process_scans(*recording, [&](const Scan& scan) { system.add(scan); });
  return system.finish(folder);
}

}  // namespace slamlab
