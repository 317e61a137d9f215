#include "io/dataset/calibration_files.h"

#include <yaml-cpp/yaml.h>

#include <cmath>
#include <map>

#include <algorithm>
#include <array>
#include "core/angles.h"
#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "io/table/table.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

/// The ROS driver subtracts rot_correction from a clockwise angle, so it is counter-clockwise.
Json read_velodyne_yaml(const fs::path& file) try {
  std::map<int, YAML::Node> lasers;
  for (const YAML::Node& laser : YAML::Load(read_bytes(file, limits::text_file_bytes))["lasers"]) {
    if (!laser["laser_id"])
      throw InputError("{}: line {}: this laser has no 'laser_id'", file.string(),
                       laser.Mark().line + 1);
    if (!lasers.emplace(laser["laser_id"].as<int>(), laser).second) {
      throw InputError("{}: line {}: this laser_id appears twice", file.string(),
                       laser.Mark().line + 1);
    }
  }
  if (lasers.empty())
    throw InputError("{}: has no list 'lasers', expected a Velodyne calibration", file.string());
  const auto column = [&](const char* key, double factor, bool is_required) {
    Json::Array values;
    for (const auto& [id, laser] : lasers) {
      if (is_required && !laser[key])
        throw InputError("{}: laser {} has no '{}'", file.string(), id, key);
      values.emplace_back(laser[key] ? factor * laser[key].as<double>() : 0);
    }
    return values;
  };
  return Json::Object{{"elevation_deg", column("vert_correction", to_degrees(1), true)},
                      {"azimuth_offset_deg", column("rot_correction", to_degrees(1), true)},
                      {"beam_height_m", column("vert_offset_correction", 1, false)},
                      {"beam_lateral_m", column("horiz_offset_correction", 1, false)}};
} catch (const YAML::Exception& error) {
  throw InputError("{}: line {}: {}; expected a Velodyne calibration", file.string(),
                   error.mark.line + 1, error.msg);
}

/// Points come out in the sensor's frame, which is the lidar's turned about z and raised.
Json read_ouster_json(const fs::path& file) {
  const Json metadata = Json::load(file);
  const auto section = [&](const char* name) -> const Json& {
    return metadata.find(name) != nullptr ? metadata.at(name) : metadata;
  };
  const Json& beams = section("beam_intrinsics");
  Json::Array azimuths_deg;
  for (const Json& clockwise : beams.at("beam_azimuth_angles").array())
    azimuths_deg.emplace_back(-clockwise.number());

  const Json& mode = section("config_params").at("lidar_mode");
  const std::vector<std::string_view> parts = split(mode.string(), 'x');
  if (parts.size() != 2 || !parse_integer(parts[0]) || !parse_integer(parts[1])) {
    mode.fail(fmt::format("found '{}', expected as in 1024x10", mode.string()));
  }
  const std::vector<double> T_sensor_lidar =
      section("lidar_intrinsics").at("lidar_to_sensor_transform").numbers(16);
  const Json* to_lidar = beams.find("beam_to_lidar_transform");
  const double radius_mm = to_lidar != nullptr
                               ? to_lidar->numbers(16)[3]
                               : beams.at("lidar_origin_to_beam_origin_mm").number();
  const double height_mm =
      T_sensor_lidar[11] + (to_lidar != nullptr ? to_lidar->numbers(16)[11] : 0);
  return Json::Object{
      {"elevation_deg", beams.at("beam_altitude_angles")},
      {"azimuth_offset_deg", azimuths_deg},
      {"beam_radius_m", radius_mm / 1000},
      {"beam_height_m", height_mm / 1000},
      {"start_azimuth_deg", to_degrees(std::atan2(T_sensor_lidar[4], T_sensor_lidar[0]))},
      {"columns", *parse_integer(parts[0])},
      {"rate_hz", *parse_integer(parts[1])}};
}

Json read_angle_table(const fs::path& file) {
  const Table table(file);
  const auto column_named = [&](const char* word, const char* synonym) -> std::optional<size_t> {
    for (size_t i = 0; i < table.header().size(); ++i) {
      const std::string name = lower_case(table.header()[i]);
      if (name.find(word) != std::string::npos || name.find(synonym) != std::string::npos) return i;
    }
    return std::nullopt;
  };
  const std::optional<size_t> elevation = column_named("elev", "vert");
  const std::optional<size_t> azimuth = column_named("azim", "horiz");
  if (!elevation)
    throw InputError("{}: expected a header with a column 'elevation', and perhaps 'azimuth'",
                     table.name());
  const auto degrees = [&](TableRow& row, size_t column) {
    const bool is_radians = lower_case(table.header()[column]).find("rad") != std::string::npos;
    return is_radians ? to_degrees(row.number(column)) : row.number(column);
  };
  Json::Array elevations_deg;
  Json::Array azimuths_deg;
  for (TableRow row(table); row.next();) {
    // A row of totals is no laser.
    if (!parse_double(replace_all(row.text(0), ",", ".")))
      row.fail(fmt::format("found '{}', expected a laser's number", excerpt(row.text(0))));
    elevations_deg.emplace_back(degrees(row, *elevation));
    azimuths_deg.emplace_back(azimuth ? -degrees(row, *azimuth) : 0);  // Makers count clockwise.
  }
  return Json::Object{{"elevation_deg", elevations_deg}, {"azimuth_offset_deg", azimuths_deg}};
}

constexpr std::array<std::pair<const char*, double KalibrImu::*>, 5> kalibr_keys{
    {{"accelerometer_noise_density", &KalibrImu::accel_noise_mps2_rthz},
     {"accelerometer_random_walk", &KalibrImu::accel_random_walk_mps3_rthz},
     {"gyroscope_noise_density", &KalibrImu::gyro_noise_radps_rthz},
     {"gyroscope_random_walk", &KalibrImu::gyro_random_walk_radps2_rthz},
     {"update_rate", &KalibrImu::rate_hz}}};

}  // namespace

Json read_lidar_calibration(const fs::path& file) {
  const std::string extension = extension_of(file);
  Json keys = extension == ".yaml" || extension == ".yml" ? read_velodyne_yaml(file)
              : extension == ".json"                      ? read_ouster_json(file)
                                                          : read_angle_table(file);
  keys.set("channels", keys.at("elevation_deg").array().size());
  // Reading it back labels each value with the file, for the errors of whoever checks it.
  return Json::parse(keys.dump(), file.string());
}

KalibrImu read_kalibr_imu(const std::filesystem::path& file) {
  try {
    const YAML::Node root = YAML::Load(read_bytes(file, limits::text_file_bytes));
    if (!root.IsMap())
      throw InputError("{}: found no keys, expected Kalibr's imu.yaml", file.string());
    const YAML::Node keys = root["imu0"] ? root["imu0"] : root;
    KalibrImu imu;
    for (const auto& [key, member] : kalibr_keys) {
      if (!keys[key])
        throw InputError("{}: has no '{}', which Kalibr's imu.yaml needs", file.string(), key);
      imu.*member = parse_double(keys[key].Scalar()).value_or(-1);
      if (!(imu.*member >= 0 && imu.*member <= 1e5))
        throw InputError("{}: line {}: {}: found '{}', expected a number from 0 to 1e5",
                         file.string(), keys[key].Mark().line + 1, key,
                         excerpt(keys[key].Scalar()));
    }
    if (imu.rate_hz < 0.01)
      throw InputError("{}: update_rate: found {}, expected at least 0.01", file.string(),
                       imu.rate_hz);
    return imu;
  } catch (const YAML::Exception& error) {
    throw InputError("{}: line {}: is not valid YAML: {}", file.string(), error.mark.line + 1,
                     error.msg);
  }
}

std::string format_kalibr_imu(const KalibrImu& imu, const std::string& topic) {
  std::string text;
  for (const auto& [key, member] : kalibr_keys)
    text += fmt::format("{}: {:.6e}\n", key, std::max(imu.*member, 1e-12));
  return text + "rostopic: " + topic + '\n';
}

}  // namespace slamlab
