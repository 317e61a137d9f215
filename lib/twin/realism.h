#pragma once

#include <filesystem>

#include "geometry/cloud.h"
#include "twin/statistics.h"

namespace slamlab {

/// What one recording is like.
struct RecordingPortrait {
  size_t scans = 0;
  Figures figures;
  std::string path_source;           ///< In words.
  std::vector<double> by_range;      ///< Points in a scan, for each `range_step_m`.
  std::vector<double> by_intensity;  ///< Their share, for each `intensity_step`.
  Cloud example;                     ///< A scan from its middle.

  static constexpr double range_step_m = 2, intensity_step = 0.05;
};

/// A real scan and its simulation. A distance is the mean of the two medians of nearest-neighbour
/// distances, from each cloud to the other.
struct ScanPair {
  size_t index;  ///< In the real recording.
  double distance_m;
  /// The same for the real scan before, moved to this one's pose. NaN for the first.
  double real_to_real_m;
  size_t real_points, simulated_points;
};

struct RealismReport {
  RecordingPortrait real, simulated;
  std::vector<ScanPair> pairs;  ///< Empty where the two share no path.
};

struct RealismRequest {
  std::filesystem::path real, simulated;
  std::string topic;            ///< Of the real one.
  std::filesystem::path poses;  ///< Likewise.
};

/// Throws InputError.
RealismReport compare_recordings(const RealismRequest& request);

}  // namespace slamlab
