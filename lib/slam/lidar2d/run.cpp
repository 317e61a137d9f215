#include "slam/graph/anchored_path.h"
#include "slam/lidar2d/beams.h"
#include "slam/lidar2d/loop_closer.h"
#include "slam/lidar2d/motion_predictor.h"
#include "slam/system.h"

namespace slamlab {

namespace {

constexpr size_t min_beams = 10;
constexpr double min_fit = 0.2;
constexpr size_t max_lost_in_a_row = 5;

class Lidar2d {
 public:
  Lidar2d(const Lidar2dConfig& config, const Aids& aids)
      : config_(config), aids_(aids), predictor_(aids), map_(config), loops_(map_) {}

  /// A scan of each scanner is matched together.
  void add(const Scan& scan) {
    if (std::ranges::count(frame_, scan.lidar, &Scan::lidar) > 0) track(std::exchange(frame_, {}));
    frame_.push_back(scan);
  }

  SlamOutcome finish(const std::filesystem::path& folder) {
    if (!frame_.empty()) track(frame_);
    if (config_.loop_closure) loops_.finish();
    write_occupancy_map(folder / "map.yaml", map_.to_map());
    return {path_.following(map_.graph.poses),
            report_.finish(!aids_.imu.empty(), aids_.odometry.size() > 0, loops_.loop_count())};
  }

 private:
  struct Latest {
    Time time;
    Pose2 T_odom_body;
  };

  /// Matching at the middle keeps an error in the speed from feeding on itself.
  static Time middle_of(const std::vector<Scan>& frame) {
    double sum_s = 0, count = 1e-9;
    for (const Scan& scan : frame) {
      for (const ScanPoint& point : scan.points)
        sum_s += to_seconds(scan.stamp - frame.front().stamp) +
                 (std::abs(point.time_s) < 100 ? point.time_s : 0);
      count += scan.points.size();
    }
    return frame.front().stamp + from_seconds(sum_s / count);
  }

  Beams deskew(const std::vector<Scan>& frame, Time middle) const {
    Beams beams;
    for (const Scan& scan : frame) {
      const double middle_s = to_seconds(middle - scan.stamp);
      std::vector<Knot> knots;
      for (const double offset_s : {-0.1, -0.05, -0.02, 0.0, 0.02, 0.05, 0.1}) {
        const bool moves = config_.deskew && offset_s != 0;
        knots.push_back(
            {middle_s + offset_s,
             moves
                 ? lifted(predictor_.between(middle, middle + from_seconds(offset_s)).T_grid_body) *
                       scan.T_body_lidar
                 : scan.T_body_lidar});
      }
      std::ranges::copy(beams_of(scan, KnotPath(std::move(knots)), config_),
                        std::back_inserter(beams));
    }
    return beams;
  }

  /// A local match; and where that fits worse than usual, a search around the prediction too.
  GridMatch match(const Beams& beams, const Submap& submap, PosePrior prior) const {
    prior.T_grid_body = submap.T_odom_submap.inverse() * prior.T_grid_body;
    GridMatch best = match_to_grid(beams, submap.grid, prior.T_grid_body, prior);
    if (best.fit > 0.8 * usual_fit_ && best.conflict < 0.15) return best;
    std::vector<Vector2> points(beams.size());
    std::ranges::transform(beams, points.begin(), &Beam::end);
    const SearchWindow window{prior.T_grid_body, std::min(0.4 + 2 * prior.position_sigma_m, 2.0),
                              std::min(0.3 + 2 * prior.rotation_sigma_rad, 1.0)};
    if (const auto found = CorrelativeSearch(submap.grid.to_map(), 3).find(points, window, 0.3)) {
      const GridMatch other = match_to_grid(beams, submap.grid, found->T_grid_body, prior);
      if (other.fit - other.conflict > best.fit - best.conflict + 0.1) best = other;
    }
    return best;
  }

  void track(const std::vector<Scan>& frame) {
    const Scan& first = frame.front();
    const Time middle = middle_of(frame);
    const Beams beams = deskew(frame, middle);
    const Time stamp = first.logged_stamp.value_or(first.stamp);
    PosePrior prior = predictor_.between(latest_ ? latest_->time : first.stamp, middle);
    if (latest_) prior.T_grid_body = latest_->T_odom_body * prior.T_grid_body;
    if (beams.size() < min_beams) return report_.add_lost(stamp);

    GridMatch found{prior.T_grid_body};
    if (const Submap* submap = map_.current()) {
      found = match(beams, *submap, prior);
      found.T_grid_body = submap->T_odom_submap * found.T_grid_body;
      if (found.fit < min_fit && found.conflict > found.fit) {
        if (++lost_in_a_row_ >= max_lost_in_a_row) map_.break_track();
        return report_.add_lost(stamp);
      }
      usual_fit_ += 0.2 * (found.fit - usual_fit_);
    }
    lost_in_a_row_ = 0;
    const Pose2 T_odom_body =
        make_pose2(found.T_grid_body.translation(), yaw_of(found.T_grid_body));
    latest_ = {middle, T_odom_body};
    predictor_.add(middle, T_odom_body);
    path_.add_pose(stamp,
                   lifted(T_odom_body * predictor_.between(middle, first.stamp).T_grid_body));
    report_.add_tracked(stamp, found.is_degenerate);

    constexpr double keyframe_step_m = 0.2;
    if (map_.current() != nullptr &&
        reach_of(map_.keyframes.back().T_odom_body.inverse() * T_odom_body, 1.5) <
            keyframe_step_m &&
        found.fit > 0.6)
      return;
    map_.add_keyframe(beams, T_odom_body);
    path_.add_anchor(map_.keyframes.back().node, lifted(T_odom_body));
    if (config_.loop_closure) loops_.update();
  }

  const Lidar2dConfig& config_;
  const Aids& aids_;
  MotionPredictor predictor_;
  SubmapGraph map_;
  LoopCloser loops_;
  AnchoredPath path_;
  TrackReport report_;
  std::vector<Scan> frame_;
  std::optional<Latest> latest_;
  double usual_fit_ = 0.8;
  size_t lost_in_a_row_ = 0;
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
