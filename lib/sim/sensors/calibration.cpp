#include "sim/sensors/calibration.h"

#include "core/angles.h"

namespace slamlab {

Json::Object calibration_defaults(std::string_view type, Calibration calibration, bool has_body) {
  if (calibration == Calibration::exact) return {};
  const bool is_surveyed = calibration == Calibration::surveyed,
             is_lidar = type.starts_with("lidar"), is_wheels = type == "wheels";
  Json::Object keys;
  // The axle defines the body's frame. A LiDAR that is moved might end up inside the robot's body.
  if (!is_wheels && !(is_lidar && has_body))
    keys.emplace_back("mount_sigma_m", is_surveyed ? 0.005 : 0.01);
  if (is_lidar || type == "imu") keys.emplace_back("mount_sigma_deg", is_surveyed ? 0.05 : 0.4);
  // A receiver has the satellites' time.
  if (type != "gnss") keys.emplace_back("clock_offset_sigma_s", is_surveyed ? 0.0005 : 0.01);
  if (!is_surveyed && (is_lidar || is_wheels))
    keys.emplace_back("clock_jitter_s", is_wheels ? 0.003 : 0.001);
  return keys;
}

CalibrationSigmas declare_calibration_sigmas(const Fields& fields) {
  const Fields sheet = fields.published();
  CalibrationSigmas sigmas;
  sheet.add("mount_sigma_m", sigmas.position_m, {0, 1}, "Of its mount's error along each axis");
  sheet.add("mount_sigma_deg", sigmas.angle_rad, {0, 30}, "Of its mount's error about each axis",
            degree_rad);
  sheet.add("clock_offset_sigma_s", sigmas.clock_offset_s, {0, 10}, "Of its clock's offset");
  if (fields.object().find("mount_error") != nullptr) sigmas.position_m = sigmas.angle_rad = 0;
  if (fields.object().find("clock_offset_s") != nullptr) sigmas.clock_offset_s = 0;
  return sigmas;
}

void draw_calibration_errors(uint64_t seed, Mount& mount) {
  std::array<float, 6> draws{};
  RandomStream(seed, mount.frame + "/mount").fill_normal(0, draws);
  const Vector3 shift_m = mount.sigmas.position_m * Vector3(draws[0], draws[1], draws[2]),
                turn_rad = mount.sigmas.angle_rad * Vector3(draws[3], draws[4], draws[5]);
  mount.T_body_true = mount.T_body_true * make_pose(rotation_exp(turn_rad), shift_m);
  mount.timing.offset_s += mount.sigmas.clock_offset_s * Dice(seed, mount.name + "/clock").normal();
}

}  // namespace slamlab
