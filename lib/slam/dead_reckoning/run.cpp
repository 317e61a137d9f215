#include "core/error.h"
#include "core/text.h"
#include "slam/inertial/heading.h"
#include "slam/system.h"

namespace slamlab {

SlamOutcome run_dead_reckoning(const std::filesystem::path& input, const Json& parameters,
                               const std::filesystem::path& /*folder*/) {
  parameters.allow_keys({"imu", "odometry"});
  const std::unique_ptr<Recording> recording =
      Recording::open(input, read_sensor_choice(parameters, SensorChoice::Lidars::none));
  const Trajectory& odometry = recording->aids().odometry;
  if (odometry.size() == 0)
    throw InputError("{}: holds no wheel odometry, which dead reckoning needs", input.string());
  const GyroHeading gyro(recording->aids());
  GyroBias bias;

  Trajectory path;
  path.append(odometry.stamps.front(), Pose::Identity());
  double still_s = 0;
  for (size_t i = 1; i < odometry.size(); ++i) {
    const Pose step = odometry.poses[i - 1].inverse() * odometry.poses[i];
    const double step_s = to_seconds(odometry.stamps[i] - odometry.stamps[i - 1]),
                 wheels_rad = std::atan2(step(1, 0), step(0, 0));
    still_s = step.translation().norm() + std::abs(wheels_rad) < 1e-6 ? still_s + step_s : 0;
    double turn_rad = wheels_rad;
    if (const std::optional<double> gyro_rad =
            gyro.turn_rad(odometry.stamps[i - 1], odometry.stamps[i])) {
      // Wheels at rest show the bias exactly. Rolling, their own errors do not average out.
      const bool is_still = still_s > 0.3;
      bias.add(*gyro_rad - wheels_rad, step_s,
               is_still ? 0
                        : 0.01 + (0.03 * step.translation().norm() + 0.3 * std::abs(wheels_rad)) /
                                     step_s);
      turn_rad = is_still ? 0 : *gyro_rad - bias.radps() * step_s;
    }
    const Vector3 shift =
        rotation_from_rpy({0, 0, (turn_rad - wheels_rad) / 2}) * Vector3(step(0, 3), step(1, 3), 0);
    path.append(odometry.stamps[i],
                path.poses.back() * make_pose(rotation_from_rpy({0, 0, turn_rad}), shift));
  }
  std::string summary = count_of(path.size(), "pose") +
                        (recording->aids().imu.empty() ? " from the wheels alone"
                                                       : " from the wheels and the gyroscope");
  return {std::move(path), std::move(summary)};
}

}  // namespace slamlab
