#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace slamlab {

/// The arguments of lidargen. Later releases may add members at the end.
struct DatasetRequest {
  std::filesystem::path scene;
  std::filesystem::path trajectory;
  std::filesystem::path destination = "dataset";
  std::vector<std::string> formats{"kitti", "mcap"};
  std::string rig;  ///< A preset or a file; empty for the scene's own.
  std::optional<int64_t> seed;
  std::vector<std::string> overrides;  ///< As for --set: "rig.sensors.top.rate_hz=20".
  bool ideal = false;
  bool force = false;
  int threads = 0;  ///< 0 for one on each core.
};

/// Writes the dataset, whole or not at all, and returns its summary for people to read. Warnings go
/// to standard error. Throws std::invalid_argument for bad input, and another std::exception for
/// any other failure.
[[gnu::visibility("default")]] std::string write_dataset(const DatasetRequest& request);

}  // namespace slamlab
