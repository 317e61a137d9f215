#include "core/error.h"
#include "core/text.h"
#include "slam/dead_reckoning/reckoning.h"
#include "slam/system.h"

namespace slamlab {

SlamOutcome run_dead_reckoning(const std::filesystem::path& input, const Json& parameters,
                               const std::filesystem::path& /*folder*/) {
  parameters.allow_keys({"imu", "odometry"});
  const std::unique_ptr<Recording> recording =
      Recording::open(input, read_sensor_choice(parameters, SensorChoice::Lidars::none));
  if (recording->aids().odometry.size() == 0)
    throw InputError("{}: holds no wheel odometry, which dead reckoning needs", input.string());
  Trajectory path = reckon(recording->aids());
  std::string summary = count_of(path.size(), "pose") +
                        (recording->aids().imu.empty() ? " from the wheels alone"
                                                       : " from the wheels and the gyroscope");
  return {std::move(path), std::move(summary)};
}

}  // namespace slamlab
