#pragma once

#include <filesystem>
#include <string>
#include <vector>
#include "core/json.h"
#include "core/pose.h"
#include "core/time.h"

namespace slamlab {

enum class GnssMode { single, differential, rtk };

struct GnssErrors {
  // A receiver's noise at 45 dB-Hz.
  double code_sigma_m = 0;
  double phase_sigma_m = 0;
  double doppler_sigma_mps = 0;

  // What the broadcast models leave, at the zenith. A base station shares it.
  double orbit_sigma_m = 0;
  double ionosphere_sigma_m = 0;
  double troposphere_sigma_m = 0;

  double receiver_clock_sigma_s = 0;
  double slips_per_hour = 0;  ///< For each satellite.
  bool flags_slips = true;
  bool has_multipath = false;
};

struct GnssConfig {
  double rate_hz = 5;
  GnssMode mode = GnssMode::single;
  std::filesystem::path ephemeris_file;  ///< Empty for the nominal constellation.
  double mask_rad = 0;
  Vector3 base_position = Vector3::Zero();
  std::vector<TimeSpan> outages;
  GnssErrors errors;
};

/// `keys` are those that every type of sensor has.
GnssConfig read_gnss(const Json& settings, std::vector<std::string> keys);

}  // namespace slamlab
