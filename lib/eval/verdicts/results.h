#pragma once

#include <optional>
#include <string>
#include <vector>
#include "config/json.h"
#include "eval/scores.h"
#include "eval/verdicts/diagnosis.h"

namespace slamlab {

/// `aborted` is no fault of the system: the experiment could not give the run its data, or its
/// disk.
enum class RunStatus { ok, lost, crashed, timeout, skipped, unavailable, aborted };

inline const std::vector<std::string> status_names{"ok",      "lost",        "crashed", "timeout",
                                                   "skipped", "unavailable", "aborted"};
const char* name_of(RunStatus status);

/// What a gate asks of one score.
struct Bound {
  std::string score;
  Range allowed;
};

/// Among the inputs of a run whose ground truth is a system's path.
inline constexpr const char* reference_system_input = "reference system";

/// One row of an experiment: a system on one dataset.
struct RunResult {
  std::string scene;
  std::string rig;
  std::string system;
  uint64_t seed = 0;
  Json::Object varied;  ///< The varied keys that apply to this run.
  size_t number = 0;    ///< Its place in the whole matrix.
  std::optional<double> cost;
  std::string folder;  ///< Relative to the experiment's, as the next is.
  std::string dataset;
  std::string dataset_command;
  std::string twin_of;  ///< The recording of which its scene is a twin; or empty.
  /// A digest of each input that is not under test, such as "path". Empty in results before 0.2.0.
  Json::Object inputs;

  RunStatus status = RunStatus::ok;
  std::string message;  ///< Why it is not ok.
  ScoreValues scores;
  std::string command;
  std::string log_tail;
  Json plots = Json::Object{};        ///< Thinned for the report, as strings of numbers.
  std::vector<std::string> warnings;  ///< Of making its dataset, of the system and of scoring.
  std::string map_source;             ///< "system", "poses", or empty when no map was scored.
  bool is_gated = false;
  std::vector<Bound> bounds;
  std::vector<std::string> gate_failures;
  bool fails_sweep = false;  ///< By a gate, or by a status that nothing excuses.
  Diagnosis diagnosis;       ///< Whether the run is poor or not.

  /// Its status, scores and all else that running it gave.
  void take_outcome(RunResult other);

  std::optional<double> score(std::string_view name) const;
  bool is_simulated() const { return rig != "recorded"; }
  /// It is ok, and fails no gate.
  bool passes() const { return status == RunStatus::ok && gate_failures.empty(); }
  /// Whether its diagnosis is shown: it is lost, or fails a gate on its accuracy, or has no such
  /// gate and a large error.
  bool is_poor() const;
  /// Relative to the experiment's folder. Empty for a run that never started.
  std::string log_file() const;
  /// Why it is not ok, and where its log is; or else which gates it fails.
  std::string problem() const;
  /// "voxel_size_m=0.5, ...".
  std::string variation() const;
  /// Its scene, rig, system and variation without `key`, and nothing else.
  RunResult apart_from(std::string_view key) const;
  /// All that tells this run from the others, without and with its seed.
  std::string cell_title() const;
  std::string title() const;
};

/// Without its plots and its diagnosis.
Json to_json(const RunResult& run);
RunResult read_run_result(const Json& json);

struct Shard {
  size_t index = 1;
  size_t count = 1;
};

/// How one cell compares with a baseline in one score, or as a whole.
struct Change {
  enum class Verdict { regressed, missing, incomparable, inconclusive, improved, unchanged, added };

  std::string scene;
  std::string cell;   ///< Its runs' cell_title().
  std::string score;  ///< Empty for the cell as a whole.
  Verdict verdict = Verdict::unchanged;
  bool fails = false;
  std::string before;
  std::string after;
  std::string remark;
  std::vector<std::string> warnings;  ///< Of the cell's new runs.

  /// Without its cell and its verdict.
  std::string in_words() const;
};

const char* name_of(Change::Verdict verdict);

/// Where one system starts to fail, in one scene and with one rig.
struct Limit {
  RunResult contender;
  std::optional<double> last_pass;
  std::optional<double> first_failure;
  std::string reason;
  std::filesystem::path failing_dataset;
  std::vector<std::string> warnings;  ///< Of the run that gave the reason.
};

struct ExperimentResults {
  std::string name;
  std::string label;    ///< The user's, such as a commit.
  std::string scoring;  ///< How the runs were scored, in words.
  std::vector<std::string> varied_keys;
  bool has_gates = false;
  std::string
      identity;  ///< Of the matrix: the same for all shards of an experiment, as are the next.
  Json::Object inputs;  ///< Digests of its "scenes", "systems" and "gates".
  bool is_limit_search = false;
  Shard shard;
  std::vector<RunResult> runs;
  std::optional<std::vector<Change>> against_baseline;
  std::vector<RunResult> baseline_runs;
  std::vector<Limit> limits;  ///< Of a limit search, whose key is the last varied one.

  /// Each distinct warning, with the runs that have it, in the order of their first runs.
  std::vector<std::pair<std::string, std::vector<const RunResult*>>> warnings() const;
};

}  // namespace slamlab
