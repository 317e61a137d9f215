#include "slam/systems/gnss_ins/filter.h"

#include <Eigen/Cholesky>

namespace slamlab {

namespace {

constexpr int yaw = InertialFilter::rotation + 2;

// Noise alone passes these once in 100,000 times.
constexpr double max_chi2_of_1 = 20, max_chi2_of_2 = 23, max_chi2_of_3 = 26;

NoiseModel noise_model(const ImuNoise& imu, const GnssInsConfig& config) {
  // The errors of the axes, which are no states, grow with the motion.
  constexpr double gyro_share = 0.001, accel_share = 0.003;
  return [=](const Vector3& rate_radps, const Vector3& force_mps2, double /*gap_s*/) {
    return ProcessNoise{.rotation = imu.gyro_radps_rthz + gyro_share * rate_radps.norm(),
                        .velocity = imu.accel_mps2_rthz + accel_share * force_mps2.head<2>().norm(),
                        .gyro_bias = config.gyro_walk_radps2_rthz,
                        .accel_bias = config.accel_walk_mps3_rthz};
  };
}

}  // namespace

NavigationFilter::NavigationFilter(const NavigationStart& start, const Strapdown& strapdown,
                                   const Aids& aids, const GnssInsConfig& config)
    : InertialFilter(strapdown, start.state, noise_model(start.noise, config)),
      T_imu_body_(aids.T_body_imu.inverse()),
      antenna_m_(T_imu_body_ * aids.antenna_m),
      still_lever_m_(start.state.T_world_imu.linear() * antenna_m_) {
  // Those of an uncalibrated consumer IMU.
  constexpr double accel_bias_sigma_mps2 = 0.2, scale_sigma = 0.01;
  for (const auto& [part, sigma] : {std::pair{position, start.position_sigma_m},
                                    {rotation, start.tilt_sigma_rad},
                                    {velocity, start.velocity_sigma_mps},
                                    {gyro_bias, start.gyro_bias_sigma_radps},
                                    {accel_bias, accel_bias_sigma_mps2},
                                    {gyro_scale, scale_sigma},
                                    {accel_scale, scale_sigma},
                                    {aid_error, 1}})
    add_variance(part, sigma);
  P(yaw, yaw) = std::pow(start.yaw_sigma_rad, 2);
  still_until = start.still_until;
  aid_time_s = lasting_fix_s;
  if (!start.knows_yaw) R_world_rest_ = start.state.T_world_imu.linear();
}

Trajectory NavigationFilter::path_since(Time from) const {
  std::vector<InertialState> states = strapdown().integrate(state, from);
  std::ranges::reverse(states);
  Trajectory path;
  for (const InertialState& earlier : states)
    path.append(earlier.time, earlier.T_world_imu * T_imu_body_);
  return path;
}

// h = p + R antenna + L e, where L L' is the lasting share of the fix's covariance.
bool NavigationFilter::update_position(const WorldFix& fix) {
  if (std::exchange(fix_status_, fix.status) != fix.status) forget_aid_error();
  const Matrix3 L = Matrix3(lasting_fix_share * fix.covariance).llt().matrixL();
  Measurement z{fix.position - state.T_world_imu * antenna_m_ - L * state.aid_error,
                (1 - lasting_fix_share) * fix.covariance};
  z.H.middleCols<3>(position).setIdentity();
  // At rest, a lever that moved with each correction would seem to reveal the yaw.
  z.H.middleCols<3>(rotation) = -skew(
      time() < still_until ? still_lever_m_ : Vector3(state.T_world_imu.linear() * antenna_m_));
  z.H.middleCols<3>(aid_error) = L;
  return update(z, max_chi2_of_3);
}

// h = R' v, in x and y.
bool NavigationFilter::update_velocity(Time from, Time to, const Eigen::Vector2d& velocity_mps,
                                       const Eigen::Matrix2d& covariance) {
  const Trajectory path = path_since(from);
  const Pose& start = path.poses.front();
  const Vector3 mean_mps =
      (path.pose_at(to)->translation() - start.translation()) / to_seconds(to - from);
  const Matrix3 R_body_world = start.linear().transpose();
  Measurement z{velocity_mps - (R_body_world * mean_mps).head<2>(), covariance};
  z.H.middleCols<3>(velocity) = R_body_world.topRows<2>();
  // Since then, an error in attitude has changed the error in velocity.
  const double age_s = to_seconds(time() - to) + to_seconds(to - from) / 2;
  z.H.middleCols<3>(rotation) =
      Matrix3(R_body_world * skew(state.velocity_mps - age_s * state.gravity_mps2)).topRows<2>();
  return update(z, max_chi2_of_2);
}

void NavigationFilter::hold_still() {
  constexpr double sigma_mps = 0.005;
  Measurement z{-state.velocity_mps, sigma_mps * sigma_mps * Matrix3::Identity()};
  z.H.middleCols<3>(velocity).setIdentity();
  update(z);
}

// h = up · v, for the body's own z and its origin's velocity.
void NavigationFilter::hold_on_road() {
  constexpr double sigma_mps = 0.15;
  const Vector3 up = T_world_body().linear().col(2),
                rate_radps = state.rate_radps(strapdown().reading(time()));
  const Vector3 v =
      state.velocity_mps + state.T_world_imu.linear() * rate_radps.cross(T_imu_body_.translation());
  Measurement z{Eigen::VectorXd::Constant(1, -up.dot(v)),
                Eigen::MatrixXd::Constant(1, 1, sigma_mps * sigma_mps)};
  z.H.middleCols<3>(velocity) = up.transpose();
  z.H.middleCols<3>(rotation) = up.cross(v).transpose();
  update(z, max_chi2_of_1);
}

void NavigationFilter::inflate_covariance(double position_m, double velocity_mps) {
  constexpr double rotation_rad = 0.01;
  add_variance(position, position_m);
  add_variance(velocity, velocity_mps);
  add_variance(rotation, rotation_rad);
}

double NavigationFilter::drift_sigma_mps() const {
  const Vector3 by_yaw = Vector3::UnitZ().cross(state.velocity_mps);
  return std::sqrt(std::max(0.0, P.block<3, 3>(velocity, velocity).trace() -
                                     2 * by_yaw.dot(P.block<3, 1>(velocity, yaw)) +
                                     by_yaw.squaredNorm() * P(yaw, yaw)) /
                   3);
}

Matrix6 NavigationFilter::body_covariance() const {
  Matrix6 H = Matrix6::Identity();
  H.topRightCorner<3, 3>() = -skew(state.T_world_imu.linear() * T_imu_body_.translation());
  return H * P.topLeftCorner<6, 6>() * H.transpose();
}

// B maps an error of the body's place and yaw into the filter's, and E picks those out again. With
// the turn T:  P = (I - B E) T P T' (I - B E)' + B C B'.
void NavigationFilter::relocate(const Vector3& place, double turn_rad, Eigen::Matrix4d covariance) {
  using Eigen::MatrixXd;
  constexpr double max_linear_rad = 0.1;
  const Matrix3 turn = rotation_from_rpy({0, 0, turn_rad});
  state.T_world_imu =
      make_pose(Matrix3(turn * T_world_body().linear()), place) * T_imu_body_.inverse();
  state.velocity_mps = turn * state.velocity_mps;
  still_lever_m_ = turn * still_lever_m_;
  if (R_world_rest_) {
    const Matrix3 turned = turn * *R_world_rest_;
    state.gyro_bias_radps += (*R_world_rest_ - turned).transpose() * strapdown().earth_rate_radps();
    R_world_rest_ = turned;
  }
  const double shrink = std::min(1.0, max_linear_rad / std::sqrt(covariance(3, 3)));
  covariance.row(3) *= shrink;
  covariance.col(3) *= shrink;
  if (shrink == 1) R_world_rest_.reset();

  MatrixXd T = Covariance::Identity(), B = MatrixXd::Identity(size, 4),
           E = MatrixXd::Identity(4, size);
  for (const int part : {position, rotation, velocity}) T.block<3, 3>(part, part) = turn;
  std::swap(B(3, 3), B(yaw, 3));
  std::swap(E(3, 3), E(3, yaw));
  B.block<3, 1>(velocity, 3) = Vector3::UnitZ().cross(state.velocity_mps);
  B.block<3, 1>(position, 3) = Vector3::UnitZ().cross(state.T_world_imu.translation() - place);
  const MatrixXd kept = T - MatrixXd(B * E) * T;
  P = sandwich(kept, P, kept) + sandwich(B, covariance, B);
}

}  // namespace slamlab
