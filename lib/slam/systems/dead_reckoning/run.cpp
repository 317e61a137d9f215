#include "core/error.h"
#include "core/text.h"
#include "slam/reckoning.h"
#include "slam/system.h"

namespace slamlab {
namespace {

SlamOutcome run(const SensorChoice& sensors, const std::filesystem::path& input,
                const std::filesystem::path& /*folder*/) {
  const std::unique_ptr<Recording> recording = Recording::open(input, sensors);
  if (recording->aids().odometry.size() == 0)
    throw InputError("{}: holds no wheel odometry, which dead reckoning needs", input.string());
  Trajectory path = reckon(recording->aids());
  std::string summary = count_of(path.size(), "pose") +
                        (recording->aids().imu.empty() ? " from the wheels alone"
                                                       : " from the wheels and the gyroscope");
  return {std::move(path), std::move(summary)};
}

SystemRun declare(const Fields& fields) {
  return std::bind_front(run,
                         declare_sensors(fields, SensorChoice::Lidars::none, {"imu", "odometry"}));
}

}  // namespace

extern const BuiltInSystem dead_reckoning_system{
    "dead-reckoning", declare, "wheels and gyroscope alone, the baseline", "wheels"};

}  // namespace slamlab
