
#include "core/error.h"
#include "core/text.h"
#include "formats/csv_file.h"
#include "formats/ply.h"
#include "slam/registration/thinning.h"
#include "slam/solid_state/odometry.h"
#include "slam/system.h"

namespace slamlab {

namespace {

class SolidState {
 public:
  SolidState(const SolidStateConfig& config, const std::filesystem::path& folder)
      : config_(config),
        folder_(folder),
        aid_(config),
        odometry_(config, aid_),
        frames_(folder / "frames.csv",
                "t,corners,planes,corner_residual_m,plane_residual_m,solver") {}

  /// A frame waits until the 2D scanner has passed its end, or has fallen silent.
  void add(const Scan& scan) {
    constexpr size_t max_waiting = 4;
    if (scan.is_planar) {
      aid_.add(scan);
    } else if (scan.stamp > newest_) {
      newest_ = scan.stamp;
      waiting_.push_back(scan);
    }
    while (waiting_.size() > 1 &&
           (waiting_.size() > max_waiting || aid_.has_reached(waiting_[1].stamp)))
      track_oldest();
  }

  SlamOutcome finish() {
    while (!waiting_.empty()) track_oldest();
    frames_.close();
    thin_cloud();
    std::vector<Float3> positions(cloud_.size());
    std::ranges::transform(cloud_, positions.begin(), &ScanPoint::position);
    write_ply_points(folder_ / "map.ply", positions);
    misfit_.warn();
    aid_.warn_of_symptoms();
    for (const Time stamp : aid_.restarts()) report_.add_restart(stamp);
    return {std::move(path_),
            fmt::format("{}, {} from the 2D scanner", report_.finish(false, false, 0),
                        count_of(fallbacks_, "pose"))};
  }

 private:
  void track_oldest() {
    constexpr std::array solver_names{"6dof", "3dof", "none"};
    Scan scan = std::move(waiting_.front());
    waiting_.pop_front();
    scan.points = crop_by_range(scan.points, 0.1, config_.max_range_m);
    const SolidStateFrame frame = odometry_.add(scan);
    frames_.add(
        scan.stamp,
        {1.0 * frame.corners, 1.0 * frame.planes, frame.corner_residual_m, frame.plane_residual_m},
        solver_names[static_cast<size_t>(frame.solver)]);
    if (frame.solver == SolidStateFrame::Solver::none) return report_.add_lost(scan.stamp);
    fallbacks_ += frame.solver == SolidStateFrame::Solver::three_dof ? 1 : 0;
    report_.add_tracked(scan.stamp, frame.is_degenerate);
    path_.append(scan.stamp, frame.path.pose_at(0) * scan.T_body_lidar.inverse());
    report_.check_motion(scan.stamp, path_.poses.back().translation());
    misfit_.check(scan.stamp, frame.agreement < Witnesses::min_agreement);
    for (const Observation& seen : frame.path.deskew(scan.points))
      cloud_.push_back(scan_point_at(seen.point));
    if (cloud_.size() > 2 * thinned_ + 2'000'000) thin_cloud();
  }

  void thin_cloud() {
    constexpr double voxel_m = 0.05;
    cloud_ = thin_by_voxel(cloud_, voxel_m);
    thinned_ = cloud_.size();
  }

  const SolidStateConfig& config_;
  std::filesystem::path folder_;
  PlanarAid aid_;
  SolidStateOdometry odometry_;
  CsvFile frames_;
  std::deque<Scan> waiting_;
  Time newest_ = Time::min();
  Trajectory path_;
  TrackReport report_;
  Symptom misfit_{"along some direction, many features lie off the map's surfaces", 6};
  size_t fallbacks_ = 0;
  std::vector<ScanPoint> cloud_;
  size_t thinned_ = 0;
};

}  // namespace

SlamOutcome run_solid_state(const std::filesystem::path& input, const Json& parameters,
                            const std::filesystem::path& folder) {
  const SolidStateConfig config = read_solid_state_config(parameters);
  SensorChoice choice = read_sensor_choice(parameters, SensorChoice::Lidars::one_of_each);
  choice.imu.reset();
  choice.odometry.reset();
  if (choice.lidar_topics.size() > 2)
    parameters.at("topic").fail("expected the 3D LiDAR's topic, and perhaps the 2D one's");
  if (!config.aid_2d) {
    choice.lidars = SensorChoice::Lidars::one_3d;
    if (!choice.lidar_topics.empty()) choice.lidar_topics.resize(1);
  }
  const std::unique_ptr<Recording> recording = Recording::open(input, choice);
  if (config.aid_2d && recording->lidar_count() < 2)
    throw InputError(
        "{}: holds no 2D scans beside its clouds; --set aid_2d=false runs without them",
        input.string());
  SolidState system(config, folder);
  process_scans(*recording, [&](const Scan& scan) { system.add(scan); });
  return system.finish();
}

}  // namespace slamlab
