#pragma once

// Each function gives the numbers of the slameval command of its name, and throws
// std::invalid_argument for bad input. Later releases may add members at the end of a struct.

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace slamlab {

/// T_world_body at one instant.
struct TimedPose {
  int64_t stamp_ns = 0;
  std::array<double, 3> position_m{};
  std::array<double, 4> quaternion_xyzw{0, 0, 0, 1};
};

using TimedPoses = std::vector<TimedPose>;

struct ErrorSummary {
  double rmse = 0;
  double mean = 0;
  double median = 0;
  double std = 0;
  double min = 0;
  double max = 0;
  double sse = 0;
};

struct PoseScore {
  size_t pairs = 0;
  ErrorSummary translation_m;
  ErrorSummary rotation_deg;
};

struct DriftScore {
  size_t segments = 0;
  double translation_percent = 0;
  double rotation_deg_per_100m = 0;
};

struct AteOptions {
  std::string align = "se3";  ///< Or sim3, origin, yaw, none, scale.
  double max_diff_s = 0.01;   ///< Between the stamps of a pair.
};

struct RpeOptions {
  double delta = 1;
  std::string unit = "frames";  ///< Or m, deg, s, rad.
  bool all_pairs = false;
  double max_diff_s = 0.01;
};

/// From a table, or from a bag as in "drive.mcap:/odom". Rows without stamps are a second apart,
/// and poses without orientations are refused.
[[gnu::visibility("default")]] TimedPoses load_poses(const std::filesystem::path& file);

[[gnu::visibility("default")]] PoseScore ate(const TimedPoses& reference,
                                             const TimedPoses& estimate,
                                             const AteOptions& options = {});

[[gnu::visibility("default")]] PoseScore rpe(const TimedPoses& reference,
                                             const TimedPoses& estimate,
                                             const RpeOptions& options = {});

/// KITTI's, over segments of 100 to 800 m.
[[gnu::visibility("default")]] DriftScore drift(const TimedPoses& reference,
                                                const TimedPoses& estimate);

}  // namespace slamlab
