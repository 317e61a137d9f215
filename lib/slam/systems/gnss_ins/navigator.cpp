#include "slam/systems/gnss_ins/navigator.h"

#include <fmt/core.h>

#include "core/angles.h"
#include "core/files.h"
#include "core/log.h"
#include "core/program.h"
#include "core/text.h"
#include "geometry/voxels.h"

namespace slamlab {

namespace {

constexpr std::chrono::milliseconds epoch_step(100), max_scan_gap(500);

constexpr int rtk_status = 2;

/// The paper's: a protection level is this many sigma.
constexpr double protection_factor = 3;

/// Along the longer axis of the horizontal error's ellipse.
double protection_level_m(const Matrix6& p) {
  const double widest_m2 = (p(0, 0) + p(1, 1)) / 2 + std::hypot((p(0, 0) - p(1, 1)) / 2, p(0, 1));
  return protection_factor * std::sqrt(widest_m2);
}

std::optional<TangentFrame> earth_of(const Aids& aids) {
  if (aids.origin) return TangentFrame(*aids.origin);
  if (aids.fixes.empty()) return std::nullopt;
  const Geodetic& first = aids.fixes.front().place;
  log::info("the world is east, north and up from the first fix: {:.8f}, {:.8f}, {:.3f} m",
            first.lat_deg, first.lon_deg, first.height_m);
  return TangentFrame(first);
}

}  // namespace

void Navigator::Tally::count(bool is_accepted, Time time) {
  accepted += is_accepted ? 1 : 0;
  rejected_since = is_accepted ? std::nullopt : std::optional(rejected_since.value_or(time));
}

Navigator::Navigator(const GnssInsConfig& config, const Aids& aids,
                     const std::filesystem::path& folder)
    : config_(config),
      aids_(aids),
      folder_(folder),
      earth_(earth_of(aids)),
      fixes_(earth_ ? place_fixes(aids.fixes, *earth_) : std::vector<WorldFix>()),
      strapdown_(aids.imu, earth_),
      start_(align_at_start(aids, fixes_, strapdown_, config)),
      filter_(start_, strapdown_, aids, config),
      next_epoch_(filter_.time()),
      smooth_until_(
          std::max(start_.known_from, fixes_.empty() ? Time::min() : fixes_.front().stamp) +
          from_seconds(config.smoothed_start_s)),
      epochs_(folder / "covariance.csv",
              "t,xx,xy,xz,yy,yz,zz,tilt_sigma_deg,yaw_sigma_deg,protection_level_m,source") {
  while (next_fix_ < fixes_.size() && fixes_[next_fix_].stamp < filter_.time()) ++next_fix_;
  if (config.lidar)
    velocities_.emplace(folder / "velocities.csv",
                        "t,duration_s,vx_mps,vy_mps,level_x_mps,level_y_mps,valid,accepted,used");
}

void Navigator::advance_to(Time time) {
  while (true) {
    throw_if_interrupted();
    const Time fix_time = next_fix_ < fixes_.size() ? fixes_[next_fix_].stamp : Time::max();
    filter_.predict(std::min({time, fix_time, next_epoch_}));
    if (filter_.time() == fix_time) {
      apply(fixes_[next_fix_++]);
    } else if (filter_.time() == next_epoch_) {
      record_epoch();
    } else {
      return;
    }
  }
}

void Navigator::apply(const WorldFix& fix) {
  constexpr double patience_s = 3;
  ++gnss_.offered;
  if (gnss_.is_stuck(fix.stamp, patience_s)) {
    refused_fixes_.check(*gnss_.rejected_since, true);
    refused_fixes_.check(fix.stamp, true);
    filter_.doubt((fix.position - filter_.T_world_body() * aids_.antenna_m).norm(), 1);
  }
  const bool is_accepted = filter_.update_position(fix);
  gnss_.count(is_accepted, fix.stamp);
  if (!is_accepted) return;
  aided_at_ = fixed_at_ = fix.stamp;
  if (fix.status >= rtk_status)
    smooth_until_ = std::min(smooth_until_, fix.stamp + std::chrono::seconds(1));
  source_ = "gnss";
}

void Navigator::record_epoch() {
  const Time now = std::exchange(next_epoch_, next_epoch_ + epoch_step);
  if (now < start_.still_until) {
    filter_.hold_still();
    if (source_ == "imu") source_ = "rest";
  } else if (config_.vertical_constraint) {
    filter_.hold_on_road();
  }
  held_.push_back(filter_.take_epoch(filter_.T_imu_body()));
  held_sources_.push_back(std::exchange(source_, "imu"));
  check_symptoms(held_.back());
  if (now < start_.known_from) {
    held_.clear();
    held_sources_.clear();
  }
  if (now >= smooth_until_) write_epochs();
}

void Navigator::check_symptoms(const InertialFilter::Epoch& epoch) {
  constexpr std::chrono::seconds max_unaided(3);
  constexpr double max_level_m = 10;
  runaway_.check(epoch.stamp, filter_.state.has_implausible_biases());
  const bool is_unaided = epoch.stamp > std::max(aided_at_, start_.still_until) + max_unaided;
  adrift_.check(epoch.stamp, is_unaided && !(protection_level_m(epoch.covariance) < max_level_m));
}

void Navigator::write_epochs() {
  smooth(held_);
  for (const InertialFilter::Epoch& epoch : std::exchange(held_, {})) {
    const Matrix6& p = epoch.covariance;
    path_.append(epoch.stamp, epoch.T_world_body);
    epochs_.add(epoch.stamp,
                {p(0, 0), p(0, 1), p(0, 2), p(1, 1), p(1, 2), p(2, 2),
                 to_degrees(std::sqrt(p(3, 3) + p(4, 4))), to_degrees(std::sqrt(p(5, 5))),
                 protection_level_m(p)},
                held_sources_.front());
    held_sources_.pop_front();
  }
}

void Navigator::apply(const Displacement& displacement, Time from, Time to) {
  constexpr double patience_s = 2;
  const double step_s = to_seconds(to - from);
  const Eigen::Vector2d velocity_mps = displacement.shift_m.head<2>() / step_s;
  const Eigen::Matrix2d covariance = displacement.covariance / (step_s * step_s);
  // A fix that came during this scan is preferred; the velocity is then only judged.
  const bool is_wanted = !config_.prefer_gnss || fixed_at_ <= filter_.time() - (to - from);
  bool is_accepted = false;
  ++lidar_.offered;
  if (displacement.is_valid) {
    if (is_wanted && lidar_.is_stuck(to, patience_s) && fixed_at_ < *lidar_.rejected_since)
      filter_.doubt(0, 2);
    is_accepted =
        is_wanted ? filter_.update_velocity(from, to, velocity_mps, covariance)
                  : NavigationFilter(filter_).update_velocity(from, to, velocity_mps, covariance);
    lidar_.count(is_accepted, to);
    refused_velocities_.check(to, !is_accepted);
  }
  if (is_accepted) aided_at_ = to;
  if (is_accepted && is_wanted) source_ = "lidar";
  const Eigen::Vector2d level_mps = protection_factor * covariance.diagonal().cwiseSqrt();
  velocities_->add(to, {step_s, velocity_mps.x(), velocity_mps.y(), level_mps.x(), level_mps.y(),
                        displacement.is_valid ? 1.0 : 0.0, is_accepted ? 1.0 : 0.0,
                        is_accepted && is_wanted ? 1.0 : 0.0});
}

void Navigator::add(const Scan& scan) {
  ++scans_;
  const std::vector<ScanPoint> points =
      crop_by_range(scan.points, config_.min_range_m, config_.max_range_m);
  if (points.empty() || scan.stamp < start_.state.time + from_seconds(config_.lidar_delay_s))
    return;
  const auto [first, last] = std::ranges::minmax_element(points, {}, &ScanPoint::time_s);
  const Time begin = scan.stamp + from_seconds(first->time_s),
             end = scan.stamp + from_seconds(last->time_s), middle = begin + (end - begin) / 2;
  if (end < filter_.time() || end > aids_.imu.back().stamp ||
      (earlier_ && middle <= earlier_->first))
    return;
  if (earlier_ && middle - earlier_->first > max_scan_gap) earlier_.reset();
  advance_to(end);

  const Trajectory path = filter_.path_since(std::min(begin, earlier_ ? earlier_->first : begin) -
                                             std::chrono::milliseconds(1));
  const Pose T_world_middle = *path.pose_at(middle);
  std::vector<Knot> knots;
  for (size_t i = 0; i < path.size(); ++i)
    knots.push_back({to_seconds(path.stamps[i] - scan.stamp),
                     T_world_middle.inverse() * path.poses[i] * scan.T_body_lidar});
  LandmarkScan later =
      find_landmarks(points, KnotPath(std::move(knots)), scan.T_body_lidar.translation(), config_);
  if (config_.write_ground) write_ground(scan, later.is_ground);
  if (earlier_) {
    auto& [from, planes] = *earlier_;
    const double error_m =
        std::min(0.05 + 3 * filter_.velocity_sigma_mps() * to_seconds(middle - from), 1.0);
    apply(register_scans(planes.get(), later, path.pose_at(from)->inverse() * T_world_middle,
                         error_m, config_),
          from, middle);
  }
  // On another core, while the next scan is read and clustered.
  earlier_.emplace(middle, std::async(std::launch::async, planes_of, std::move(later)));
}

/// A byte for each of the scan's points: 1 for ground, 0 for the rest, and 2 if it is out of range.
void Navigator::write_ground(const Scan& scan, const std::vector<bool>& is_ground) const {
  std::string bytes;
  size_t next = 0;
  for (const ScanPoint& point : scan.points) {
    const bool is_used =
        !crop_by_range({&point, 1}, config_.min_range_m, config_.max_range_m).empty();
    bytes += !is_used ? '\2' : is_ground[next++] ? '\1' : '\0';
  }
  write_file(created_folder(folder_ / "ground") / fmt::format("{:06}.bin", scans_ - 1), bytes);
}

Trajectory Navigator::finish() {
  advance_to(aids_.imu.back().stamp);
  write_epochs();
  epochs_.close();
  if (velocities_) velocities_->close();
  for (const Symptom* symptom : {&refused_fixes_, &refused_velocities_, &runaway_, &adrift_})
    symptom->warn();
  return path_;
}

std::string Navigator::summary() const {
  return fmt::format("{}, {:.1f} s at rest; accepted {} of {} fixes and {} of {} LiDAR velocities",
                     count_of(path_.size(), "pose"),
                     to_seconds(start_.still_until - start_.state.time), gnss_.accepted,
                     gnss_.offered, lidar_.accepted, lidar_.offered);
}

}  // namespace slamlab
