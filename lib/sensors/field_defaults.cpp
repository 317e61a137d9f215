#include "sensors/field_defaults.h"

#include <cmath>

#include "sensors/lidar/lidar_config.h"

namespace slamlab {
namespace {

Json::Object of_lidar(const Json& settings) {
  // A stated range is taken to be for a target of 80 %, and echoes fall with its square.
  const Json* range = settings.find("range_m");
  const double max_range_m =
      range != nullptr ? range->numbers(2, {0, 1e5})[1] : LidarConfig().max_range_m;
  return {{"range_at_10_percent_m", std::max(0.01, max_range_m * std::sqrt(0.1 / 0.8))},
          {"echo_fading", 0.4},
          {"dropout_rate", 0.005},
          {"weak_dropout_rate", 0.5},
          {"weak_intensity", 0.03},
          {"laser_angle_sigma_deg", 0.02},
          {"laser_range_sigma_m", 0.005},
          {"intensity", Json::Object{{"sigma", 0.01}, {"step", 0.01}}}};
}

Json::Object of_wheels(const Json& settings) {
  const std::string drive = settings.string_or("drive", "differential");
  if (drive == "ackermann") return {{"understeer_deg_per_mps2", 0.2}};
  if (drive == "differential") return {{"turn_slip", 0.01}, {"turn_slip_sigma", 0.02}};
  return {};
}

}  // namespace

Json field_defaults(const Json& settings) {
  const std::string& type = settings.at("type").string();
  if (type == "lidar" || type == "lidar2d") return of_lidar(settings);
  if (type == "wheels") return of_wheels(settings);
  if (type == "imu") return Json::Object{{"orientation", "filtered"}};
  return Json::Object{};
}

}  // namespace slamlab
