#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "config/json.h"
#include "core/time.h"
#include "geometry/pose.h"
#include "io/dataset/format.h"

namespace slamlab {

/// dataset.json: what a dataset holds and what it was made from. It reveals no ground truth.
struct Manifest {
  struct Sensor {
    std::string name;
    std::string type;
    std::string topic;
    Pose T_body_sensor;
    double rate_hz = 0;
    size_t messages = 0;
    size_t points = 0;
    Json settings;  ///< The preset with its overrides.
  };

  struct Input {
    std::string role;
    std::string file;
    std::string xxh64;
  };

  /// A real recording is described as a dataset is. In the file, it has no program's version.
  enum class Source { simulation, recording };

  Source source = Source::simulation;
  std::string program_version;
  uint64_t seed = 0;
  bool ideal = false;
  bool is_field = false;  ///< The scene's realism.
  Time start_time;
  Duration duration{};
  Formats formats;
  bool kitti_raw = false;  ///< Whether kitti/ keeps the motion distortion.
  std::vector<Sensor> sensors;
  std::vector<Input> inputs;
  Json origin;  ///< The scene's, or null.
  std::vector<std::string> overrides;

  bool is_of_recording() const { return source == Source::recording; }

  /// Null when there is none of that type.
  const Sensor* first(std::string_view type) const;
  /// The sensor that kitti/ holds, or null.
  const Sensor* first_lidar() const { return first("lidar"); }

  /// That, or else the first, which is a 2D scanner if there is one.
  const Sensor& main_sensor() const {
    return first_lidar() != nullptr ? *first_lidar() : sensors.front();
  }
};

inline constexpr const char* manifest_file_name = "dataset.json";
/// In truth/constraint.csv, a motion is unconstrained where fewer rays in 1000 would notice it.
inline constexpr double unconstrained_below = 1;

void write_manifest(const std::filesystem::path& dataset, const Manifest& manifest);
Manifest read_manifest(const std::filesystem::path& dataset);

}  // namespace slamlab
