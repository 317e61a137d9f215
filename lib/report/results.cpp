#include "report/results.h"

#include <fmt/core.h>
#include <cmath>
#include "core/text.h"

namespace slamlab {

const std::vector<std::string>& status_names() {
  static const std::vector<std::string> names{"ok",      "lost",    "crashed",
                                              "timeout", "skipped", "unavailable"};
  return names;
}

const char* name_of(RunStatus status) {
  return status_names()[static_cast<size_t>(status)].c_str();
}

const std::vector<std::string>& score_names() {
  static const std::vector<std::string> names{"ate_rmse_m",
                                              "ate_mean_m",
                                              "ate_median_m",
                                              "ate_max_m",
                                              "ate_end_m",
                                              "ate_rotation_rmse_deg",
                                              "rpe_rmse_m",
                                              "rpe_rotation_rmse_deg",
                                              "coverage",
                                              "poses",
                                              "wall_time_s",
                                              "cpu_time_s",
                                              "peak_memory_mb",
                                              "drift_percent",
                                              "nees",
                                              "bound_exceeded_share",
                                              "protection_level_m",
                                              "velocity_accepted_share",
                                              "velocity_exceeded_share",
                                              "velocity_level_mps"};
  return names;
}

void RunResult::take_outcome(RunResult other) {
  status = other.status;
  message = std::move(other.message);
  scores = std::move(other.scores);
  command = std::move(other.command);
  log_tail = std::move(other.log_tail);
  plots = std::move(other.plots);
}

std::optional<double> RunResult::score(std::string_view name) const {
  for (const auto& [key, value] : scores) {
    if (key == name) return value;
  }
  return std::nullopt;
}

std::string RunResult::variation() const {
  std::vector<std::string> parts;
  parts.reserve(varied.size());
  for (const auto& [key, value] : varied) parts.push_back(key + '=' + value.to_text());
  return join(parts, ", ");
}

std::string RunResult::cell_title() const {
  return fmt::format("{} on {}, rig {}{}", system, scene, rig,
                     varied.empty() ? "" : ", " + variation());
}

std::string RunResult::title() const {
  return fmt::format("{}, seed {}", cell_title(), seed);
}

Json to_json(const RunResult& run) {
  return Json::Object{{"scene", run.scene},
                      {"rig", run.rig},
                      {"system", run.system},
                      {"seed", run.seed},
                      {"varied", run.varied},
                      {"status", name_of(run.status)},
                      {"message", run.message},
                      {"scores", Json::Object(run.scores.begin(), run.scores.end())},
                      {"gate_failures", Json::array_of(run.gate_failures)},
                      {"folder", run.folder},
                      {"number", run.number},
                      {"cost", run.cost ? Json(*run.cost) : Json()},
                      {"dataset", run.dataset},
                      {"dataset_command", run.dataset_command},
                      {"command", run.command},
                      {"log_tail", run.log_tail}};
}

RunResult read_run_result(const Json& json) {
  RunResult run{.scene = json.at("scene").string(),
                .rig = json.at("rig").string(),
                .system = json.at("system").string(),
                .seed = static_cast<uint64_t>(json.at("seed").integer({0, 1e19})),
                .number = static_cast<size_t>(json.integer_or("number", 0, {0, 1e9})),
                .folder = json.string_or("folder", ""),
                .dataset = json.string_or("dataset", ""),
                .dataset_command = json.string_or("dataset_command", ""),
                .status = static_cast<RunStatus>(json.at("status").choice(status_names())),
                .message = json.string_or("message", ""),
                .command = json.string_or("command", ""),
                .log_tail = json.string_or("log_tail", "")};
  if (const Json* varied = json.find("varied")) run.varied = varied->object();
  if (const Json* cost = json.find("cost")) run.cost = cost->number();
  if (const Json* failures = json.find("gate_failures")) run.gate_failures = failures->strings();
  for (const auto& [name, score] : json.at("scores").object()) {
    if (!score.is_null()) run.scores.emplace_back(name, score.number({-HUGE_VAL, HUGE_VAL}));
  }
  return run;
}

}  // namespace slamlab
