#pragma once

#include <optional>
#include <string>
#include <vector>
#include "core/json.h"

namespace slamlab {

enum class RunStatus { ok, lost, crashed, timeout, skipped, unavailable };

const std::vector<std::string>& status_names();
const char* name_of(RunStatus status);

/// The scores of a run, in the order of their columns.
const std::vector<std::string>& score_names();

/// One row of a sweep: a system on one dataset.
struct RunResult {
  std::string scene;
  std::string rig;
  std::string system;
  uint64_t seed = 0;
  Json::Object varied;  ///< The varied keys that apply to this run.
  size_t number = 0;    ///< Its place in the whole matrix.
  std::optional<double> cost;
  std::string folder;  ///< Relative to the sweep's, as the next is.
  std::string dataset;
  std::string dataset_command;

  RunStatus status = RunStatus::ok;
  std::string message;  ///< Why it is not ok.
  std::vector<std::pair<std::string, double>> scores;
  std::string command;
  std::string log_tail;
  Json plots = Json::Object{};  ///< Thinned for the report, as strings of numbers.
  std::vector<std::string> gate_failures;

  /// Its status, scores and all else that running it gave.
  void take_outcome(RunResult other);

  std::optional<double> score(std::string_view name) const;
  /// "voxel_size_m=0.5, ...".
  std::string variation() const;
  /// All that tells this run from the others, without and with its seed.
  std::string cell_title() const;
  std::string title() const;
};

/// Without its plots.
Json to_json(const RunResult& run);
RunResult read_run_result(const Json& json);

struct Shard {
  size_t index = 1;
  size_t count = 1;
};

struct SweepResults {
  std::string name;
  std::string scoring;  ///< How the runs were scored, in words.
  std::vector<std::string> varied_keys;
  bool has_gates = false;
  std::string identity;  ///< The same for all shards of a sweep.
  Shard shard;
  std::vector<RunResult> runs;
  std::optional<std::vector<std::string>>
      regressions;  ///< In words, if it was held against a baseline.
};

}  // namespace slamlab
