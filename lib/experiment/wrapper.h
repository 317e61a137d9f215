#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <cmath>
#include "config/fields.h"
#include "dataset/writers/formats.h"

namespace slamlab {

/// What a system's poses describe.
struct WrapperOutput {
  enum class Frame { body, lidar, kitti_camera, imu };

  std::string file = "trajectory.tum";  ///< Relative to the run's folder.
  std::string final_file;               ///< The same; empty for none.
  std::string map;                  ///< The same; empty for none. It is in the frame of the poses.
  bool has_map_from_poses = false;  ///< In its place, the scans are put together by the poses.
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
  Formats formats;
  bool reads_normal_form = false;  ///< Its dataset and bag are those of write_normal_form().
  /// Types of sensor, "either|or", or traits of the points, without which it is skipped.
  std::set<std::string> needs;
  WrapperOutput output;
  double timeout_s = 3600;
  double memory_mb = HUGE_VAL;
  std::vector<std::filesystem::path>
      dependencies;  ///< Files and folders whose change makes its runs stale.
  /// Whether it reads nothing but what its runs are keyed by, so that they outlive their
  /// experiment.
  bool is_reusable = false;
  bool is_shipped = false;                       ///< It runs a shipped wrapper's own command.
  std::set<std::filesystem::path> code_folders;  ///< Of the files beside it that its command names.
  std::filesystem::path environment;
  std::string install_advice;
  std::string node_program;  ///< Has to be there too, where the command is only a runner.
  std::string ros_package;   ///< Likewise, of ROS 2.

  bool has_parameter(std::string_view key) const;
  std::string bag_format() const;
};

inline constexpr const char* point_times_need = "point_times";
inline constexpr const char* rings_need = "rings";
inline constexpr const char* odometry_tf_need = "odometry_tf";

/// The FILE of "--option=FILE" or "name:=FILE"; else all of `argument`.
std::string_view value_of_option(std::string_view argument);

void declare_wrapper(const Fields& fields, Wrapper& wrapper);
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
