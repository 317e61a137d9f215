#pragma once

#include <optional>

#include "config/fields.h"
#include "sim/motion/motion.h"
#include "sim/motion/unevenness.h"

namespace slamlab {

/// A body on four sprung wheels. Its heave, pitch and roll q each follow the same measure u of the
/// ground below the wheels, and give way to the acceleration a of the path:
///
///     q'' + 2 zeta w (q' - u') + w^2 (q - u) = w^2 k a,   w = 2 pi f.
///
/// The defaults are a small robot's, whose only springs are its tyres.
struct Suspension {
  double roughness_m3 = 24e-6;   ///< Of the ground, as Unevenness has it.
  double shortest_wave_m = 0.1;  ///< A tyre smooths out the rest.
  double longest_wave_m = 2.5;
  double wheelbase_m = 0.45;
  double track_m = 0.45;
  double centre_ahead_m = 0;  ///< From the body's origin to the middle of the wheels.
  double heave_hz = 8;
  double pitch_hz = 7;
  double roll_hz = 7;
  double damping_ratio = 0.3;
  double pitch_rad_per_mps2 = 0.002;
  double roll_rad_per_mps2 = 0.002;
  /// Tyres carry a side force only by slipping, so in a bend the body points inside its path.
  double sideslip_rad_per_mps2 = 0;

  static Suspension car();
};

/// `s` has the defaults.
Suspension declare_suspension(const Fields& fields, Suspension s);

/// The motion of the sprung body, when its wheels take `path`. It starts settled. `rise` may be
/// empty.
Motion sprung(const Motion& path, const Suspension& suspension, const RoadRise& rise = {});

/// One of those three equations, solved exactly for a `u` and a load that are linear between steps.
class Spring {
 public:
  Spring(double natural_hz, double damping_ratio, double step_s);

  /// q at the next step. `load` is k a.
  double follow(double u, double load);

 private:
  double natural_radps_;
  double damping_ratio_;
  double step_s_;
  Eigen::Matrix2d free_step_;
  std::optional<Eigen::Vector2d> state_;  ///< q and q'.
  double u_ = 0;
  double load_ = 0;
};

}  // namespace slamlab
