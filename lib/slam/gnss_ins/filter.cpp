#include "slam/gnss_ins/filter.h"

#include <Eigen/Cholesky>

namespace slamlab {

namespace {

using Eigen::MatrixXd;

// Where each part of the error is. Rotations are in the world's frame.
constexpr int position = 0, velocity = 3, rotation = 6, gyro_bias = 9, accel_bias = 12,
              gyro_scale = 15, accel_scale = 18, fix_error = 21, size = 24;

/// Most of a fix's error is multipath and atmosphere, which the next fix shares.
constexpr double lasting_share = 0.6, lasting_s = 60;

// Noise alone passes these once in 100,000 times.
constexpr double max_chi2_of_2 = 23, max_chi2_of_3 = 26;

}  // namespace

NavigationFilter::NavigationFilter(const NavigationStart& start, const Strapdown& strapdown,
                                   const Aids& aids, const GnssInsConfig& config)
    : strapdown_(strapdown),
      config_(config),
      noise_(start.noise),
      T_imu_body_(aids.T_body_imu.inverse()),
      antenna_m_(T_imu_body_ * aids.antenna_m),
      still_until_(start.still_until),
      still_lever_m_(start.state.T_world_imu.linear() * antenna_m_),
      state_(start.state),
      trail_(size) {
  // Those of an uncalibrated consumer IMU.
  constexpr double accel_bias_sigma_mps2 = 0.2, scale_sigma = 0.01;
  Eigen::VectorXd sigma(size);
  sigma << Vector3::Constant(start.position_sigma_m), Vector3::Constant(start.velocity_sigma_mps),
      start.tilt_sigma_rad, start.tilt_sigma_rad, start.yaw_sigma_rad,
      Vector3::Constant(start.gyro_bias_sigma_radps), Vector3::Constant(accel_bias_sigma_mps2),
      Vector3::Constant(scale_sigma), Vector3::Constant(scale_sigma), Vector3::Ones();
  covariance_ = sigma.cwiseAbs2().asDiagonal();
}

NavigationEpoch NavigationFilter::take_epoch() {
  MatrixXd slopes = MatrixXd::Zero(6, size);
  slopes.block<3, 3>(0, position).setIdentity();
  slopes.block<3, 3>(0, rotation) = -skew(state_.T_world_imu.linear() * T_imu_body_.translation());
  slopes.block<3, 3>(3, rotation).setIdentity();
  const MatrixXd shared = slopes * covariance_;
  return {state_.time, T_world_body(), shared * MatrixXd(slopes.transpose()), shared,
          std::exchange(trail_, FilterTrail(size))};
}

double NavigationFilter::velocity_sigma_mps() const {
  return std::sqrt(covariance_.block<3, 3>(velocity, velocity).trace());
}

Trajectory NavigationFilter::path_since(Time from) const {
  Trajectory path;
  for (NavigationState state = state_; path.size() == 0 || path.stamps.back() > from;
       state = strapdown_.step(state, state.time - std::chrono::milliseconds(5)))
    path.append(state.time, state.T_world_imu * T_imu_body_);
  std::ranges::reverse(path.stamps);
  std::ranges::reverse(path.poses);
  return path;
}

void NavigationFilter::propagate_to(Time time) {
  while (state_.time < time) {
    const Time next = std::min(time, strapdown_.next_stop(state_.time));
    const double step_s = to_seconds(next - state_.time);
    const NavigationState moved = strapdown_.step(state_, next);
    const Matrix3 R = state_.T_world_imu.linear(), earth = skew(strapdown_.earth_rate_radps());
    // At rest, noise in the readings would pass for a motion that reveals the yaw.
    const bool is_still = state_.time < still_until_;
    const Vector3 rate_radps =
        is_still ? Vector3::Zero() : state_.rate_radps(strapdown_.reading(state_.time));
    const Vector3 force_mps2 =
        Vector3(0, 0, standard_gravity_mps2) +
        (is_still ? 0 : 1 / step_s) * (moved.velocity_mps - state_.velocity_mps);
    MatrixXd transition = MatrixXd::Identity(size, size);
    const auto couple = [&](int row, int column, const Matrix3& rate) {
      transition.block<3, 3>(row, column) += step_s * rate;
    };
    couple(position, velocity, Matrix3::Identity());
    couple(velocity, velocity, -2 * earth);
    couple(velocity, rotation, -skew(force_mps2));
    couple(velocity, accel_bias, -R);
    couple(velocity, accel_scale, -R * (R.transpose() * force_mps2).asDiagonal());
    couple(rotation, rotation, -earth);
    couple(rotation, gyro_bias, -R);
    couple(rotation, gyro_scale, -R * rate_radps.asDiagonal());
    couple(fix_error, fix_error, -Matrix3::Identity() / lasting_s);
    trail_.transition = MatrixXd(transition * trail_.transition);
    const MatrixXd half = transition * covariance_;
    covariance_.noalias() = half * MatrixXd(transition.transpose());

    // The errors of the axes, which are no states, grow with the motion.
    const auto add = [&](int part, double density) {
      covariance_.diagonal().segment<3>(part).array() += density * density * step_s;
    };
    add(velocity, noise_.accel_mps2_rthz + 0.003 * force_mps2.head<2>().norm());
    add(rotation, noise_.gyro_radps_rthz + 0.001 * rate_radps.norm());
    add(gyro_bias, config_.gyro_walk_radps2_rthz);
    add(accel_bias, config_.accel_walk_mps3_rthz);
    add(fix_error, std::sqrt(2 / lasting_s));
    fix_error_ *= 1 - step_s / lasting_s;
    state_ = moved;
  }
}

bool NavigationFilter::update(const Eigen::VectorXd& residual, const MatrixXd& slopes,
                              const MatrixXd& noise, double max_chi2) {
  const MatrixXd seen = slopes * covariance_;
  const Eigen::LLT<MatrixXd> innovation(MatrixXd(seen * MatrixXd(slopes.transpose()) + noise));
  const Eigen::VectorXd weighted = innovation.solve(residual);
  if (!(residual.dot(weighted) <= max_chi2)) return false;
  MatrixXd gain = MatrixXd(innovation.solve(seen)).transpose();
  const Eigen::VectorXd error = gain * residual;
  // A turn of the whole solution has to turn its correction too. Otherwise velocities in the body's
  // frame would seem to reveal the yaw.
  MatrixXd reset = MatrixXd::Identity(size, size);
  reset.block<3, 3>(velocity, rotation) = -skew(error.segment<3>(velocity));
  gain = MatrixXd(reset * gain);
  const MatrixXd kept = reset - gain * slopes;
  const MatrixXd earlier = slopes * trail_.transition, back = earlier.transpose();
  trail_.gradient += Eigen::VectorXd(back * weighted);
  trail_.information += MatrixXd(back * MatrixXd(innovation.solve(earlier)));
  trail_.transition = MatrixXd(kept * trail_.transition);
  // Joseph's form stays positive.
  covariance_ = MatrixXd(kept * covariance_) * MatrixXd(kept.transpose()) +
                MatrixXd(gain * noise) * MatrixXd(gain.transpose());
  state_.T_world_imu =
      make_pose(Matrix3(rotation_exp(error.segment<3>(rotation)) * state_.T_world_imu.linear()),
                state_.T_world_imu.translation() + error.segment<3>(position));
  state_.velocity_mps += error.segment<3>(velocity);
  state_.gyro_bias_radps += error.segment<3>(gyro_bias);
  state_.accel_bias_mps2 += error.segment<3>(accel_bias);
  state_.gyro_scale += error.segment<3>(gyro_scale);
  state_.accel_scale += error.segment<3>(accel_scale);
  fix_error_ += error.segment<3>(fix_error);
  return true;
}

bool NavigationFilter::update_position(const WorldFix& fix) {
  if (std::exchange(fix_status_, fix.status) != fix.status) {
    fix_error_.setZero();
    trail_.transition.bottomRows<3>().setZero();
    covariance_.bottomRows<3>().setZero();
    covariance_.rightCols<3>().setZero();
    covariance_.bottomRightCorner<3, 3>().setIdentity();
  }
  const Matrix3 lasting = Matrix3(lasting_share * fix.covariance).llt().matrixL();
  MatrixXd slopes = MatrixXd::Zero(3, size);
  slopes.middleCols<3>(position).setIdentity();
  // At rest, a lever that moved with each correction would seem to reveal the yaw.
  slopes.middleCols<3>(rotation) =
      -skew(state_.time < still_until_ ? still_lever_m_
                                       : Vector3(state_.T_world_imu.linear() * antenna_m_));
  slopes.middleCols<3>(fix_error) = lasting;
  return update(Vector3(fix.position - state_.T_world_imu * antenna_m_ - lasting * fix_error_),
                slopes, (1 - lasting_share) * fix.covariance, max_chi2_of_3);
}

bool NavigationFilter::update_velocity(Time from, Time to, const Eigen::Vector2d& velocity_mps,
                                       const Eigen::Matrix2d& covariance) {
  const Trajectory path = path_since(from);
  const Pose start = *path.pose_at(from);
  const Vector3 mean_mps =
      (path.pose_at(to)->translation() - start.translation()) / to_seconds(to - from);
  const Matrix3 R_body_world = start.linear().transpose();
  MatrixXd slopes = MatrixXd::Zero(2, size);
  slopes.middleCols<3>(velocity) = R_body_world.topRows<2>();
  // Since then, an error in attitude has changed the error in velocity.
  const double age_s = to_seconds(state_.time - to) + to_seconds(to - from) / 2;
  slopes.middleCols<3>(rotation) =
      Matrix3(R_body_world *
              skew(state_.velocity_mps + Vector3(0, 0, standard_gravity_mps2 * age_s)))
          .topRows<2>();
  return update(Eigen::Vector2d(velocity_mps - (R_body_world * mean_mps).head<2>()), slopes,
                covariance, max_chi2_of_2);
}

Vector3 NavigationFilter::body_velocity_mps() const {
  return state_.velocity_mps +
         state_.T_world_imu.linear() *
             state_.rate_radps(strapdown_.reading(state_.time)).cross(T_imu_body_.translation());
}

void NavigationFilter::hold_still() {
  constexpr double sigma_mps = 0.005;
  MatrixXd slopes = MatrixXd::Zero(3, size);
  slopes.middleCols<3>(velocity).setIdentity();
  update(-state_.velocity_mps, slopes, sigma_mps * sigma_mps * Matrix3::Identity(), HUGE_VAL);
}

void NavigationFilter::hold_on_road() {
  constexpr double sigma_mps = 0.15, max_chi2 = 20;
  const Vector3 up = T_world_body().linear().col(2), velocity_mps = body_velocity_mps();
  MatrixXd slopes = MatrixXd::Zero(1, size);
  slopes.middleCols<3>(velocity) = up.transpose();
  slopes.middleCols<3>(rotation) = up.cross(velocity_mps).transpose();
  update(Eigen::VectorXd::Constant(1, -up.dot(velocity_mps)), slopes,
         MatrixXd::Constant(1, 1, sigma_mps * sigma_mps), max_chi2);
}

void NavigationFilter::doubt(double position_m, double velocity_mps) {
  constexpr double rotation_rad = 0.01;
  covariance_.diagonal().segment<3>(position).array() += position_m * position_m;
  covariance_.diagonal().segment<3>(velocity).array() += velocity_mps * velocity_mps;
  covariance_.diagonal().segment<3>(rotation).array() += rotation_rad * rotation_rad;
}

}  // namespace slamlab
