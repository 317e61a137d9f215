#pragma once

#include "experiment/store.h"

namespace slamlab {

/// Runs the system in its own folder, scores what it wrote and stores the result, unless another
/// process has just done so. Whatever the system does becomes the run's status; a full disk throws,
/// and stores nothing.
RunResult execute_run(const RunJob& job, const DatasetTruth& truth, const Store& store);

struct StoredRun {
  RunResult result;  ///< Without what names it.
  bool is_scored_as_asked;
  bool is_provisional;  ///< It stands in this report, but the next call runs it again.
};

/// Empty too for the result of an earlier experiment, unless the system is reusable.
std::optional<StoredRun> load_run(const RunJob& job, const Store& store);
void forget_run(const RunJob& job, const Store& store);

/// Scores and stores the trajectory of an earlier run anew.
RunResult rescore_run(const RunJob& job, const DatasetTruth& truth, const Store& store);

/// Of the sensor that `output.frame` refers to.
Pose mount_of_poses(const WrapperOutput& output, const Manifest& manifest);

/// A system's trajectory as the body's poses, each at the instant that it describes. Throws
/// InputError.
Trajectory read_body_poses(const std::filesystem::path& file, const WrapperOutput& output,
                           const SystemInput& input);

/// Writes the map that a system's poses imply into its folder. Throws InputError.
void build_map_from_poses(const Trajectory& body_path, const SystemInput& input,
                          const std::filesystem::path& folder);

/// The map in a run's folder, in the frame of the body's poses. Throws InputError.
MapPoints read_body_map(const WrapperOutput& output, const Pose& T_body_sensor,
                        const std::filesystem::path& folder);

}  // namespace slamlab
