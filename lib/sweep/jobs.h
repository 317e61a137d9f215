#pragma once

#include <set>
#include "sweep/scoring.h"
#include "sweep/wrapper.h"

namespace slamlab {

// The two kinds of work in a sweep. Each holds all that is needed to do it on another machine, and
// its name ends in a digest of all that decides its outcome.

/// Real data in place of a scene.
struct RecordingSource {
  std::filesystem::path data;
  std::filesystem::path ground_truth;  ///< A bag's may end in ":/topic".
  std::string lidar_topic;
  std::string imu_topic;
  Json mounts = Json::Object{};  ///< "lidar" and "imu", each with "position" and "rpy_deg".
};

struct DatasetJob {
  std::string name;
  std::optional<RecordingSource> recording;
  std::vector<std::string> arguments;    ///< In its place: lidargen's, without -o and --format.
  std::filesystem::path working_folder;  ///< From which paths in those start.
  std::set<OutputFormat> formats;

  std::vector<std::string> command(const std::filesystem::path& destination) const;
};

struct RunJob {
  std::string name;
  std::string dataset;
  Wrapper system;  ///< With this run's parameters.
  uint64_t seed = 0;
  Scoring scoring;
};

Json to_json(const DatasetJob& job);
Json to_json(const RunJob& job);
DatasetJob read_dataset_job(const Json& json);
RunJob read_run_job(const Json& json);

/// From a matrix's entry of "scenes" that has the key "recording".
RecordingSource read_recording_source(const Json& json);

}  // namespace slamlab
