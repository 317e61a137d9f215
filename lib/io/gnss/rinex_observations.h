#pragma once

#include <array>
#include <span>
#include <string>
#include "core/output_file.h"
#include "core/time.h"

namespace slamlab {

struct SignalObservation {
  double code_m = 0;
  double phase_cycles = 0;
  double doppler_hz = 0;
  double strength_dbhz = 0;
  bool lost_lock = false;  ///< The phase may have slipped since the epoch before.
};

struct SatelliteObservation {
  int prn = 0;
  std::array<SignalObservation, 2> signals;  ///< L1 C/A and L2 P(Y).
};

struct RinexStation {
  std::string name;
  std::array<double, 3> position_ecef{};
  bool moves = false;
  double interval_s = 1;
  Time first_gps;
};

/// Writes a RINEX 3.04 observation file.
class RinexObservationWriter {
 public:
  RinexObservationWriter(const std::filesystem::path& file, const RinexStation& station);

  /// An epoch without satellites is left out.
  void add(Time time_gps, std::span<const SatelliteObservation> satellites);
  void close() { file_.close(); }

 private:
  OutputFile file_;
};

}  // namespace slamlab
