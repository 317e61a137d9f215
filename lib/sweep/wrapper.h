#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <cmath>
#include "core/json.h"
#include "generate/output_formats.h"

namespace slamlab {

/// What a system's poses describe.
struct WrapperOutput {
  enum class Frame { body, lidar, kitti_camera };

  std::string file = "trajectory.tum";  ///< Relative to the run's folder.
  std::string map;  ///< The same; empty for none. It is in the frame of the body's poses.
  // The same: tables of its own uncertainty.
  std::string covariance;
  std::string velocities;
  Frame frame = Frame::body;
  /// How far through its sweep each pose holds, from 0 to 1. Without it, at its own stamp.
  std::optional<double> sweep_fraction;
};

/// How to run one SLAM system.
struct Wrapper {
  std::string name;
  std::string preset;  ///< The shipped wrapper that this one is based on, if any.
  std::vector<std::string> command;
  Json parameters = Json::Object{};  ///< Null leaves a parameter at the system's own default.
  Json::Object files;                ///< Written into the run's folder before it starts.
  std::vector<std::string> parameter_prefixes;  ///< Any name that starts so is a parameter too.
  std::set<OutputFormat> formats;
  std::set<std::string> needs;  ///< Types of sensor, or "either|or", without which it is skipped.
  WrapperOutput output;
  double timeout_s = 3600;
  double memory_mb = HUGE_VAL;
  std::vector<std::filesystem::path>
      dependencies;  ///< Files and folders whose change makes its runs stale.
  std::filesystem::path environment;
  std::string install_advice;

  bool has_parameter(std::string_view key) const;
};

/// A shipped wrapper's name, a file, or an object, which may build on either through "wrapper".
Wrapper read_wrapper(const Json& definition);

/// All that decides how it runs, as read_wrapper() takes it.
Json to_json(const Wrapper& wrapper);

/// The values of "{name}" in a wrapper's command and files.
using Placeholders = std::map<std::string, Json>;

/// Those that do not depend on the run: {bin}, {environment} and the parameters.
Placeholders fixed_placeholders(const Wrapper& wrapper);
std::string substitute(std::string_view text, const Placeholders& values);
/// A string that is one placeholder alone takes that value's type.
Json substitute_in_json(const Json& json, const Placeholders& values);

}  // namespace slamlab
