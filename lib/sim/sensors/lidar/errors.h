#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "config/fields.h"
#include "core/random.h"
#include "sim/scene/rays.h"

namespace slamlab {

/// What a driver reports for an echo whose apparent reflectance is p, from the range r:
///
///     I = gain p^exponent (10 m / r)^range_exponent + noise,
///
/// rounded to `step` and kept within [0, max].
struct IntensityScale {
  float gain = 1;
  float exponent = 1;
  float range_exponent = 0;
  float sigma = 0;
  float step = 0;
  float max = 2.55F;
  /// An echo below so many times the weakest that is detected reads zero.
  float zero_below = 0;
};

/// Every way in which a LiDAR errs. The defaults are an ideal sensor's.
struct LidarErrors {
  float range_sigma_m = 0;
  float range_sigma_per_m = 0;  ///< Added to range_sigma_m for each metre of range.
  bool is_range_noise_uniform = false;
  float incidence_bias_m = 0;  ///< Times the tangent of the angle of incidence.
  float range_step_m = 0;
  float angle_sigma_rad = 0;
  float dropout_rate = 0;
  float weak_dropout_rate = 0;  ///< At zero intensity; it falls to none at weak_intensity.
  float weak_intensity = 0;
  /// The weakest echo that is detected, as intensity over the square of the range.
  float detection_limit_per_m2 = 0;
  float echo_fading = 0;  ///< The sigma of the logarithm of an echo's power, against that limit.
  float laser_angle_sigma_rad = 0;  ///< Of constants that each laser draws.
  float laser_range_sigma_m = 0;
  float range_offset_sigma_m = 0;  ///< Of one that all lasers share.
  float range_scale_sigma = 0;
  std::optional<double> range_scale_error;  ///< In place of its draw.
  // From the lowest laser up.
  std::vector<double> laser_range_errors_m;        ///< In place of the offsets that are drawn.
  std::vector<double> laser_elevation_errors_deg;  ///< Besides those that are drawn.
  std::optional<IntensityScale> intensity;
  bool suffers_from_weather = false;  ///< Loses returns to fog and rain, and gets false ones.
  size_t sub_rays = 1;
  std::array<double, 2> divergence_rad{};  ///< Sideways and upwards.
  float echo_separation_m = 1;
};

LidarErrors declare_lidar_errors(const Fields& fields);

/// Applies one sensor's errors to its tiles. Each has its own random stream, so switching one on
/// changes no other's draws, and one that is off costs nothing. `tile` is the draws' address.
class ErrorModel {
 public:
  ErrorModel(const LidarErrors& errors, uint64_t seed, const std::string& sensor_name);

  /// The rays as they really leave: `aimed` itself, or a jittered copy in `scratch`.
  std::span<const RayPacket> jitter(uint64_t tile, std::span<const RayPacket> aimed,
                                    std::vector<RayPacket>& scratch) const;

  /// Fills `errors` for each lane, and returns the factor that turns them into metres.
  float draw_range_errors(uint64_t tile, std::span<const RayPacket> rays,
                          std::span<const HitPacket> hits, std::span<float> errors) const;

  /// Gives the returns that are lost or too faint a negative range.
  void drop_returns(uint64_t tile, const float* intensity, std::span<float> range_m) const;

  /// Turns apparent reflectances into the driver's intensities.
  void scale_intensities(uint64_t tile, std::span<const float> range_m, float* intensity) const;

 private:
  LidarErrors errors_;
  RandomStream range_noise_;
  RandomStream angle_noise_;
  RandomStream dropouts_;
  RandomStream fading_;
  RandomStream intensity_noise_;
};

}  // namespace slamlab
