#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/json.h"
#include "report/chart.h"

namespace slamlab {

enum class RunStatus { ok, lost, crashed, timeout, skipped, unavailable };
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

  RunStatus status = RunStatus::ok;
  std::string message;  ///< Why it is not ok.
  std::vector<std::pair<std::string, double>> scores;
  std::vector<std::string> gate_failures;
  std::string folder;  ///< Relative to the sweep's.
  std::string log_tail;

  // Thinned for the report.
  std::vector<ChartPoint> true_path;
  std::vector<ChartPoint> estimated_path;
  std::vector<ChartPoint> error_over_time;

  std::optional<double> score(std::string_view name) const;
  /// "voxel_size_m=0.5, ...".
  std::string variation() const;
  /// All that tells this run from the others.
  std::string title() const;
};

struct SweepResults {
  std::string name;
  std::string scoring;  ///< How the runs were scored, in words.
  std::vector<std::string> varied_keys;
  bool has_gates = false;
  std::vector<RunResult> runs;
};

std::string results_csv(const SweepResults& results);
std::string results_json(const SweepResults& results);
std::string results_junit(const SweepResults& results);

}  // namespace slamlab
