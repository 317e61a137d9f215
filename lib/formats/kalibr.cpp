#include "formats/kalibr.h"

#include <yaml-cpp/yaml.h>
#include <algorithm>
#include <array>
#include <cmath>
#include "core/error.h"
#include "core/files.h"
#include "core/text.h"

namespace slamlab {

namespace {

constexpr std::array<std::pair<const char*, double KalibrImu::*>, 5> kalibr_keys{
    {{"accelerometer_noise_density", &KalibrImu::accel_noise_mps2_rthz},
     {"accelerometer_random_walk", &KalibrImu::accel_random_walk_mps3_rthz},
     {"gyroscope_noise_density", &KalibrImu::gyro_noise_radps_rthz},
     {"gyroscope_random_walk", &KalibrImu::gyro_random_walk_radps2_rthz},
     {"update_rate", &KalibrImu::rate_hz}}};

}  // namespace

KalibrImu read_kalibr_imu(const std::filesystem::path& file) {
  try {
    // OpenCV's dialect, which OpenVINS keeps these files in, starts with a line that is no YAML.
    const YAML::Node root = YAML::Load(replace_all(read_text(file), "%YAML:", "#"));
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
