#include "sensors/imu/imu.h"

#include "core/angles.h"

namespace slamlab {

ImuSample sense_inertial(const MotionState& imu, const std::optional<TangentFrame>& earth) {
  const Matrix3 R_imu_world = imu.T_world_body.linear().transpose();
  if (!earth)
    return {imu.angular_rate_body_radps,
            R_imu_world * (imu.acceleration_world_mps2 + Vector3(0, 0, standard_gravity_mps2)),
            R_imu_world.transpose()};

  // The world is fixed to the Earth, so the transport rate needs no term: it is the turning of the
  // level axes within the world.
  const Geodetic place = earth->to_geodetic(imu.T_world_body.translation());
  const Matrix3 R_world_level = earth->R_world_enu(place);
  const Vector3 spin_radps = earth->earth_rate_world_radps();
  const Vector3 force_mps2 = imu.acceleration_world_mps2 +
                             2 * spin_radps.cross(imu.velocity_world_mps) +
                             normal_gravity_mps2(place) * R_world_level.col(2);
  return {imu.angular_rate_body_radps + R_imu_world * spin_radps, R_imu_world * force_mps2,
          (R_imu_world * R_world_level).transpose()};
}

Imu::Imu(const ImuConfig& config, uint64_t seed, const std::string& name)
    : config_(config),
      gyro_(config.errors.gyro, config.rate_hz, seed, name + "/gyro"),
      accel_(config.errors.accel, config.rate_hz, seed, name + "/accel"),
      filter_(config),
      orientation_stream_(seed, name + "/orientation"),
      orientation_sigma_rad_(config.errors.tilt_sigma_rad, config.errors.tilt_sigma_rad,
                             config.errors.heading_sigma_rad) {}

Matrix3 Imu::perturbed(const Matrix3& R_level_imu) {
  constexpr double orientation_time_s = 100;
  Eigen::Vector3f draws;
  orientation_stream_.fill_normal(samples_, {draws.data(), 3});
  const double decay = samples_++ == 0 ? 0 : std::exp(-1 / (config_.rate_hz * orientation_time_s));
  orientation_error_rad_ =
      decay * orientation_error_rad_ +
      std::sqrt(1 - decay * decay) * orientation_sigma_rad_.cwiseProduct(draws.cast<double>());
  return rotation_exp(orientation_error_rad_) * R_level_imu;
}

ImuSample Imu::measure(const ImuSample& truth, double time_s) {
  const double warming_c =
      -config_.errors.warm_up_c * std::expm1(-time_s / config_.errors.warm_up_s);
  const Vector3 rate_radps = gyro_.measure(truth.angular_rate_radps, warming_c);
  const Vector3 force_mps2 = accel_.measure(truth.specific_force_mps2, warming_c);
  if (!config_.errors.filters_orientation)
    return {rate_radps, force_mps2, perturbed(truth.R_level_imu)};
  // Nothing tells it where north is: the sigma is that of an angle which could be any.
  orientation_sigma_rad_.z() = pi / std::sqrt(3);
  return {rate_radps, force_mps2, filter_.add(rate_radps, force_mps2)};
}

}  // namespace slamlab
