#pragma once

#include "geometry/earth.h"
#include "io/gnss/rinex_observations.h"
#include "io/ros/navigation.h"
#include "sim/sensors/gnss/sky.h"
#include "sim/sensors/gnss/sky_view.h"

namespace slamlab {

/// The error of one measurement on L1, after the broadcast's corrections.
struct RangeError {
  double value = 0;
  double variance = 0;  ///< Of its noise, plus its multipath squared.

  RangeError operator+(const RangeError& other) const {
    return {value + other.value, variance + other.variance};
  }
  RangeError operator-(const RangeError& other) const {
    return {value - other.value, variance + other.variance};
  }
};

/// One satellite that a receiver follows, at one epoch.
struct Track {
  SatelliteObservation observation;
  Vector3 direction_enu;
  bool is_direct = true;
  bool has_reflection = false;
  double locked_s = 0;
  std::array<double, 2> ambiguity_cycles{};
  RangeError code_m;
  RangeError phase_m;
  RangeError rate_mps;
  RangeError shared_m;  ///< Of the orbit and the atmosphere, which a base station has too.
};

/// Turns satellites into observations, epoch after epoch.
class Receiver {
 public:
  /// Keeps references to its first three arguments.
  Receiver(const GnssConfig& config, const Sky& sky, const TangentFrame& earth, uint64_t seed,
           const std::string& name);

  /// The position and velocity are in the world. Without `view`, the sky is open.
  std::vector<Track> observe(Duration since_start, const std::vector<Satellite>& satellites,
                             const Vector3& position, const Vector3& velocity_mps,
                             const SkyView* view);

  double clock_s(double time_s) const {
    return config_.errors.receiver_clock_sigma_s * clock_.at(time_s);
  }

 private:
  struct Lock {
    size_t next_epoch = 0;  ///< In which it has to be seen to stay locked.
    double since_s = -HUGE_VAL;
    bool is_direct = true;
    std::array<double, 2> ambiguity_cycles{};
  };
  struct Signal;

  /// Returns whether the receiver knows that the phase has slipped.
  bool keep_lock(int prn, bool is_direct, double time_s, std::span<const float> draws);
  Track measure(const Satellite& satellite, const Signal& signal, double time_s);

  const GnssConfig& config_;
  const Sky& sky_;
  const TangentFrame& earth_;
  RandomStream noise_;
  RandomStream slips_;
  Wander clock_;
  std::array<Lock, max_prn + 1> locks_;
  size_t epoch_ = 0;
};

/// What a writer may read of a receiver after each epoch.
struct GnssSource : SensorStream {
  GnssSource(const StreamContext& context, const char* header, Sky above)
      : SensorStream(context, header), sky(std::move(above)) {}

  const Sky sky;
  std::vector<Track> tracks;
  std::vector<Track> base_tracks;
  bool observes_base = false;  ///< Even where its own fixes need no base station.
};

/// In east, north and up.
struct FixError {
  Vector3 value = Vector3::Constant(NAN);
  Matrix3 covariance = Matrix3::Zero();
};

struct Fix {
  FixStatus status = FixStatus::none;
  FixError position_m;
  FixError velocity_mps;
};

/// How far a receiver's weighted least squares would be off, given the errors of its tracks. It
/// falls back from RTK to differential to single as satellites are lost.
Fix solve_fix(GnssMode mode, const std::vector<Track>& rover, const std::vector<Track>& base);

}  // namespace slamlab
