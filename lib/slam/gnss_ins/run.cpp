
#include "core/error.h"
#include "core/log.h"
#include "slam/gnss_ins/navigator.h"
#include "slam/system.h"

namespace slamlab {

SlamOutcome run_gnss_ins_lidar(const std::filesystem::path& input, const Json& parameters,
                               const std::filesystem::path& folder) {
  const GnssInsConfig config = read_gnss_ins_config(parameters);
  SensorChoice choice = read_sensor_choice(
      parameters, config.lidar ? SensorChoice::Lidars::one_3d : SensorChoice::Lidars::none);
  choice.odometry.reset();
  choice.gnss = read_aid(parameters, "gnss");
  const std::unique_ptr<Recording> recording = Recording::open(input, choice);
  const Aids& aids = recording->aids();
  if (aids.imu.size() < 2)
    throw InputError("{}: holds no IMU readings, which gnss-ins-lidar needs", input.string());
  if (choice.gnss && aids.fixes.empty())
    log::warn("{}: holds no GNSS fix, so the path starts at the origin", input.string());

  Navigator navigator(config, aids, folder);
  if (config.lidar) process_scans(*recording, [&](const Scan& scan) { navigator.add(scan); });
  Trajectory path = navigator.finish();
  return {std::move(path), navigator.summary()};
}

}  // namespace slamlab
