#include "slam/lidar3d/inertial_odometry.h"

#include <Eigen/LU>
#include "slam/registration/plane_fit.h"

namespace slamlab {

namespace {

using S = InertialState;

constexpr double max_blind_s = 1.5;

/// Knots a few milliseconds apart, from the scan's beginning on.
KnotPath path_of(const std::vector<InertialState>& states, const PreparedScan& scan,
                 const Pose& T_imu_lidar) {
  std::vector<Knot> knots;
  for (const InertialState& state : states) {
    const double time_s = to_seconds(state.time - scan.stamp);
    if (time_s < std::min(0.0, scan.begin_s)) knots.clear();
    if (knots.size() > 1 && time_s - knots[knots.size() - 2].time_s < 0.006) knots.pop_back();
    knots.push_back({time_s, state.T_map_imu * T_imu_lidar});
  }
  if (knots.size() == 1)
    knots.insert(knots.begin(), {knots.front().time_s - 1, knots.front().T_map_lidar});
  return KnotPath(std::move(knots));
}

}  // namespace

struct InertialOdometry::Update {
  InertialState state;
  InertialState::Covariance covariance;
  size_t inliers = 0;
  bool is_degenerate = false;
  Witnesses witnesses;
};

InertialOdometry::InertialOdometry(const Lidar3dConfig& config, const Aids& aids,
                                   const Pose& T_body_lidar, const InertialState& start)
    : config_(config),
      aids_(aids),
      T_imu_lidar_(aids.T_body_imu.inverse() * T_body_lidar),
      state_(start),
      covariance_(S::Covariance::Zero()),
      map_(config) {
  for (const auto& [part, sigma] : {std::pair{S::position, 1e-4},
                                    {S::rotation, 1e-4},
                                    {S::velocity, 0.2},
                                    {S::gyro_bias, 0.01},
                                    {S::accel_bias, 0.15},
                                    {S::gravity, 0.3}})
    covariance_.diagonal().segment<3>(part).setConstant(sigma * sigma);
  // Gravity's strength is known, but not its direction.
  const Vector3 down = start.gravity_mps2.normalized();
  covariance_.block<3, 3>(S::gravity, S::gravity) -=
      0.99 * covariance_(S::gravity, S::gravity) * down * down.transpose();
}

std::optional<TrackedScan> InertialOdometry::add(const PreparedScan& scan) {
  const Time end = scan.stamp + from_seconds(scan.end_s);
  if (scan.sample.size() < min_inliers) return std::nullopt;
  const bool is_first = !matched_at_;
  // The start is at the first stamp, which many drivers put at the end of the sweep.
  if (const Time begin = scan.stamp + from_seconds(scan.begin_s); is_first && begin < state_.time)
    state_ = propagate_back(state_, aids_.imu, begin);
  if (end < state_.time) return std::nullopt;
  const std::vector<InertialState> states =
      propagate(state_, aids_.imu, end, &covariance_, config_.imu_noise);
  state_ = states.back();
  const KnotPath unaided = path_of(states, scan, T_imu_lidar_);
  weigh_wheels();
  KnotPath path = bent_to(unaided, state_);

  TrackedScan tracked;
  if (!is_first) {
    const Update update = match(scan, path);
    if (update.inliers < std::max(min_inliers, scan.sample.size() / 20)) {
      // The IMU carries on alone. If no scan fits for long, a new map starts from where it is.
      if (to_seconds(end - *matched_at_) < max_blind_s) return std::nullopt;
      map_ = LocalMap(config_);
      map_.insert(scan, path);
      restarts_.push_back(scan.stamp);
      matched_at_ = end;
      return std::nullopt;
    }
    check_symptoms(scan.stamp, update);
    path = bent_to(path, update.state);
    state_ = update.state;
    covariance_ = update.covariance;
    tracked.is_degenerate = update.is_degenerate;
    tracked.agreement = update.witnesses.least_agreement();
  }
  matched_at_ = end;
  tracked.T_map_lidar = path.pose_at(0);
  if (map_.wants_scan_at(path.pose_at(scan.end_s))) tracked.mapped = map_.insert(scan, path);
  return tracked;
}

void InertialOdometry::check_symptoms(Time stamp, const Update& update) {
  // A correction has to be both unlikely and large: good scans are surer than the filter's noise.
  constexpr double max_sigmas = 3, harmless_m = 0.05, harmless_rad = 0.01;
  const S& corrected = update.state;
  const Vector6 correction = pose_difference(corrected.T_map_imu, state_.T_map_imu);
  const auto exceeds = [&](int part, double harmless) {
    const double sigma = std::sqrt(covariance_.diagonal().segment<3>(part).maxCoeff());
    return correction.segment<3>(part).norm() > std::max(harmless, max_sigmas * sigma);
  };
  disagreement_.check(stamp,
                      exceeds(S::position, harmless_m) || exceeds(S::rotation, harmless_rad));
  runaway_.check(stamp,
                 are_implausible_biases(corrected.gyro_bias_radps, corrected.accel_bias_mps2));
}

void InertialOdometry::warn_of_symptoms() const {
  disagreement_.warn();
  runaway_.warn();
}

KnotPath InertialOdometry::bent_to(const KnotPath& predicted,
                                   const InertialState& corrected) const {
  std::vector<Knot> knots = predicted.knots();
  const Pose T_new_old = corrected.T_map_imu * T_imu_lidar_ * knots.back().T_map_lidar.inverse();
  const Vector3 extra_mps = corrected.velocity_mps - T_new_old.linear() * state_.velocity_mps;
  const double end_s = knots.back().time_s;
  for (Knot& knot : knots)
    knot.T_map_lidar =
        Eigen::Translation3d((knot.time_s - end_s) * extra_mps) * T_new_old * knot.T_map_lidar;
  return KnotPath(std::move(knots));
}

void InertialOdometry::weigh_wheels() {
  constexpr auto reach = std::chrono::milliseconds(50), max_gap = std::chrono::milliseconds(500);
  if (aids_.odometry.size() == 0) return;
  const std::optional<Pose> before = aids_.odometry.pose_at(state_.time - reach, max_gap),
                            after = aids_.odometry.pose_at(state_.time + reach, max_gap);
  if (!before || !after) return;
  const Matrix3 R_imu_body = aids_.T_body_imu.linear().transpose(),
                R_body_map = (state_.T_map_imu.linear() * R_imu_body).transpose();
  const Vector3 measured_mps = interpolate(*before, *after, 0.5).linear().transpose() *
                               (after->translation() - before->translation()) /
                               to_seconds(2 * reach);
  const Vector3 rate_radps =
      aids_.T_body_imu.linear() *
      (reading_at(aids_.imu, state_.time).rate_radps - state_.gyro_bias_radps);
  const Vector3 surprise_mps = measured_mps - (R_body_map * state_.velocity_mps -
                                               rate_radps.cross(aids_.T_body_imu.translation()));

  Eigen::Matrix<double, 3, S::size> slopes = Eigen::Matrix<double, 3, S::size>::Zero();
  slopes.middleCols<3>(S::velocity) = R_body_map;
  slopes.middleCols<3>(S::rotation) = R_body_map * skew(state_.velocity_mps);
  // Wheels know least of what happens sideways and upwards, and a skid counts for little.
  const Vector3 sigma_mps =
      (0.02 + 0.03 * measured_mps.norm() + 0.05 * rate_radps.norm()) * Vector3(1, 3, 5);
  const Eigen::Matrix<double, S::size, 3> shared = covariance_.lazyProduct(slopes.transpose());
  Matrix3 innovation = slopes.lazyProduct(shared);
  innovation.diagonal() += sigma_mps.cwiseAbs2() + surprise_mps.cwiseAbs2();
  const Eigen::Matrix<double, S::size, 3> gain = shared.lazyProduct(innovation.inverse());
  state_ = state_.corrected_by(gain * surprise_mps);
  covariance_ -= gain.lazyProduct(shared.transpose());
}

InertialOdometry::Update InertialOdometry::match(const PreparedScan& scan,
                                                 const KnotPath& predicted) const {
  constexpr int max_iterations = 15, observed = 9;
  const auto three_sigma = [&](int part) {
    return 3 * std::sqrt(covariance_.diagonal().segment<3>(part).maxCoeff());
  };
  SearchRadius radius{std::min(three_sigma(S::position) + 0.02, 1.0),
                      std::min(three_sigma(S::rotation) + 0.003, 0.3)};
  const S::Covariance prior = covariance_.inverse();
  Update update{state_, covariance_};
  S::Error error = S::Error::Zero(), searched_at = error;
  Planes planes;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const std::vector<Observation> seen = bent_to(predicted, update.state).deskew(scan.sample);
    if (planes.empty() || reach_of((error - searched_at).head<6>()) > 2 * SearchRadius::final_m) {
      planes = find_planes(seen, map_.planes());
      searched_at = error;
    }
    const PlaneFit fit = fit_to_planes(seen, planes, radius);
    S::Covariance information = prior;
    S::Error gradient = prior * error;
    for (const PlaneResidual& residual : fit.residuals) {
      const Vector3 normal = residual.slope.head<3>(),
                    arm = seen[residual.point].viewpoint - update.state.T_map_imu.translation();
      Eigen::Matrix<double, observed, 1> slope;
      slope << normal, residual.slope.tail<3>() + arm.cross(normal),
          (scan.sample[residual.point].time_s - scan.end_s) * normal;
      information.topLeftCorner<observed, observed>().noalias() +=
          (residual.weight * slope).lazyProduct(slope.transpose());
      gradient.head<observed>() += residual.weight * residual.distance_m * slope;
    }
    const S::Covariance covariance = information.inverse();
    const S::Error step = -covariance * gradient;
    error += step;
    update = {state_.corrected_by(error), (covariance + covariance.transpose()) / 2, fit.inliers,
              fit.is_degenerate, fit.witnesses};
    if (radius.is_final() && reach_of(step.head<6>()) < 0.003) break;
    radius = radius.after_step(reach_of(step.head<6>()));
  }
  return update;
}

}  // namespace slamlab
