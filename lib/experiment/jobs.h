#pragma once

#include "eval/track_errors.h"
#include "eval/verdicts/results.h"
#include "experiment/fingerprint.h"
#include "experiment/wrapper.h"

namespace slamlab {

struct ScenarioRequest;

// The two kinds of work in an experiment. Each holds all that is needed to do it on another
// machine, and its name ends in a digest of all that decides its outcome.

/// Real data in place of a scene.
struct RecordingSource {
  std::filesystem::path data;
  std::filesystem::path ground_truth;  ///< A bag's may end in ":/topic".
  std::string lidar_topic;
  std::string imu_topic;
  Json mounts = Json::Object{};  ///< "lidar" and "imu", each with "position" and "rpy_deg".
  std::filesystem::path reference_cloud;  ///< In the truth's frame; empty for none.
};

struct DatasetJob {
  std::string name;
  std::optional<RecordingSource> recording;
  std::vector<std::string> arguments;    ///< In its place: lidargen's, without -o and --format.
  std::filesystem::path working_folder;  ///< From which paths in those start.
  Formats formats;
  Formats normal_forms;         ///< The kinds of bag in which it is normalised too.
  bool wants_true_map = false;  ///< Clouds will be scored, and lidargen has the rays at hand.
  std::string content;          ///< content_of_scene(), when it was planned.

  std::vector<std::string> command(const std::filesystem::path& destination) const;
  /// What lidargen makes of the arguments.
  ScenarioRequest scenario() const;
  /// Digests of the "scene", "rig" and "path", each with all that it names.
  Json::Object inputs_of_scene(Fingerprinter& prints) const;
  /// A digest of those, and of lidargen.
  std::string content_of_scene(Fingerprinter& prints) const;
  /// Throws if that is no longer `content`.
  void check_scene_is_unchanged() const;
};

struct RunJob {
  std::string name;
  std::string dataset;
  Wrapper system;  ///< With this run's parameters.
  uint64_t seed = 0;
  Scoring scoring;
  std::string content;     ///< content_of_system(), when it was planned.
  std::string experiment;  ///< The only one in which its result holds; empty if it is reusable.
};

/// A folder that a command names counts by its path, which differs between checkouts.
enum class FolderPaths { counted, ignored };

/// A digest of its settings with each file's content in place of its path, and of its program.
std::string content_of_system(const Wrapper& system, Fingerprinter& prints,
                              FolderPaths folders = FolderPaths::counted);

Json to_json(const DatasetJob& job);
Json to_json(const RunJob& job);
DatasetJob read_dataset_job(const Json& json);
RunJob read_run_job(const Json& json);

/// From a matrix's entry of "scenes" that has the key "recording".
RecordingSource declare_recording(const Fields& fields);

}  // namespace slamlab
