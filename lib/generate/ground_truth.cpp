#include "generate/ground_truth.h"

#include "core/output_file.h"
#include "core/program.h"
#include "formats/pose_text.h"
#include "motion/motion.h"

namespace slamlab {
namespace {

using namespace std::chrono_literals;

Duration choose_step(const Motion& motion) {
  constexpr double lever_m = 100;
  constexpr double tolerance_m = 0.5e-3;
  double peak_mps2 = 0;  // A cubic's acceleration peaks at its knots.
  for (const double time_s : motion.knot_times_s()) {
    const MotionState state = motion.state_at(time_s);
    peak_mps2 = std::max(peak_mps2, state.acceleration_world_mps2.norm() +
                                        lever_m * state.angular_acceleration_body_radps2.norm());
  }
  for (const Duration step : {5000us, 2500us}) {
    if (peak_mps2 * std::pow(to_seconds(step), 2) / 8 <= tolerance_m) return step;
  }
  return 1ms;
}

}  // namespace

void write_ground_truth(const std::filesystem::path& dataset, const Motion& motion,
                        Time start_time) {
  const Duration step = choose_step(motion);
  OutputFile file(dataset / ground_truth_file_name);
  const auto write_row = [&](Duration time) {
    file.write(tum_line(start_time + time, motion.pose_at(to_seconds(time))));
  };
  // A row just before the last would have the same stamp once it is read as a double.
  for (Duration time{}; time < motion.duration() - 1us; time += step) {
    throw_if_interrupted();
    write_row(time);
  }
  write_row(motion.duration());
  file.close();
}

}  // namespace slamlab
