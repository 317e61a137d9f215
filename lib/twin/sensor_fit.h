#pragma once

#include "config/json.h"
#include "twin/turns.h"

namespace slamlab {

/// What the differences between the turns of a LiDAR at rest say of it.
struct SensorFit {
  struct Band {
    double range_m;
    double sigma_m;
    size_t samples;
  };

  std::vector<Band> bands;
  double sigma_m = 0;  ///< The line through them.
  double sigma_per_m = 0;
  double dropout_rate = 0;
};

/// Throws InputError when the sensor moved.
SensorFit fit_sensor(const Turns& turns);

/// The noise alone, from each return against its two neighbours, so the sensor may move. What is
/// rough at that scale counts as noise. No bands where there are too few returns.
SensorFit fit_noise_within_turns(const Turns& turns);

/// A sensor's file. Without a `model`, it describes the beams as well.
Json sensor_preset(const Turns& turns, const SensorFit& fit, const std::string& model);

/// Writes what is needed to hold the simulation against the recording: scene.json with the sensor
/// `top` in a surface made of the even turns, trajectory.csv, and the odd turns as real/N.ply.
void write_twin(const std::filesystem::path& folder, const Turns& turns, Json sensor);

}  // namespace slamlab
