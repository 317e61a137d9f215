#include "eval/verdicts/results.h"

#include <fmt/core.h>
#include <cmath>
#include <map>
#include "core/text.h"

namespace slamlab {

const char* name_of(RunStatus status) {
  return status_names[static_cast<size_t>(status)].c_str();
}

void RunResult::take_outcome(RunResult other) {
  status = other.status;
  message = std::move(other.message);
  scores = std::move(other.scores);
  command = std::move(other.command);
  log_tail = std::move(other.log_tail);
  plots = std::move(other.plots);
  diagnosis = std::move(other.diagnosis);
  warnings = std::move(other.warnings);
  map_source = std::move(other.map_source);
}

std::optional<double> RunResult::score(std::string_view name) const {
  for (const auto& [key, value] : scores) {
    if (key == name) return value;
  }
  return std::nullopt;
}

bool RunResult::is_poor() const {
  if (status != RunStatus::ok) return status == RunStatus::lost;
  bool is_judged = false;
  for (const auto& [name, allowed] : bounds) {
    const Score* kind = find_score(name);
    const std::optional<double> value = score(name);
    if (kind == nullptr || !value ||
        std::holds_alternative<Score::Of<ProcessResult>>(kind->compute))
      continue;
    if (*value < allowed.min || *value > allowed.max) return true;
    is_judged |= kind->better == Score::Better::lower;
  }
  return !is_judged && diagnosis.is_large;
}

RunResult RunResult::apart_from(std::string_view key) const {
  RunResult contender{scene, rig, system, 0, varied};
  std::erase_if(contender.varied, [&](const auto& entry) { return entry.first == key; });
  return contender;
}

std::string RunResult::log_file() const {
  return status <= RunStatus::timeout && !folder.empty() ? folder + "/log.txt" : "";
}

std::string RunResult::problem() const {
  if (status == RunStatus::ok || (status == RunStatus::skipped && !gate_failures.empty()))
    return join(gate_failures, "; ");
  return log_file().empty() ? message : fmt::format("{}; its log is {}", message, log_file());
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

std::string Change::in_words() const {
  return score.empty() ? remark
                       : fmt::format("{} from {} to {} ({})", score, before, after, remark);
}

const char* name_of(Change::Verdict verdict) {
  return std::array{"regressed", "missing",   "not comparable", "inconclusive",
                    "improved",  "unchanged", "not compared"}[static_cast<size_t>(verdict)];
}

std::vector<std::pair<std::string, std::vector<const RunResult*>>> ExperimentResults::warnings()
    const {
  std::vector<std::pair<std::string, std::vector<const RunResult*>>> groups;
  std::map<std::string_view, size_t> places;
  for (const RunResult& run : runs) {
    for (const std::string& warning : run.warnings) {
      const auto [place, is_new] = places.try_emplace(warning, groups.size());
      if (is_new) groups.emplace_back().first = warning;
      groups[place->second].second.push_back(&run);
    }
  }
  return groups;
}

Json to_json(const RunResult& run) {
  const auto if_finite = [](double bound) { return std::isfinite(bound) ? Json(bound) : Json(); };
  Json::Array gates;
  for (const auto& [score, allowed] : run.bounds)
    gates.emplace_back(Json::Object{
        {"score", score}, {"min", if_finite(allowed.min)}, {"max", if_finite(allowed.max)}});
  return Json::Object{{"scene", run.scene},
                      {"rig", run.rig},
                      {"system", run.system},
                      {"seed", run.seed},
                      {"varied", run.varied},
                      {"status", name_of(run.status)},
                      {"message", run.message},
                      {"scores", Json::Object(run.scores.begin(), run.scores.end())},
                      {"gate_failures", Json::array_of(run.gate_failures)},
                      {"fails_sweep", run.fails_sweep},
                      {"inputs", run.inputs},
                      {"twin_of", run.twin_of},
                      {"folder", run.folder},
                      {"number", run.number},
                      {"cost", run.cost ? Json(*run.cost) : Json()},
                      {"dataset", run.dataset},
                      {"dataset_command", run.dataset_command},
                      {"command", run.command},
                      {"log_tail", run.log_tail},
                      {"log", run.log_file()},
                      {"warnings", Json::array_of(run.warnings)},
                      {"map_source", run.map_source},
                      {"is_gated", run.is_gated},
                      {"gates", gates}};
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
                .twin_of = json.string_or("twin_of", ""),
                .status = static_cast<RunStatus>(json.at("status").choice(status_names)),
                .message = json.string_or("message", ""),
                .command = json.string_or("command", ""),
                .log_tail = json.string_or("log_tail", ""),
                .map_source = json.string_or("map_source", ""),
                .is_gated = json.boolean_or("is_gated", true)};
  if (const Json* warnings = json.find("warnings")) run.warnings = warnings->strings();
  if (const Json* varied = json.find("varied")) run.varied = varied->object();
  if (const Json* cost = json.find("cost")) run.cost = cost->number();
  if (const Json* failures = json.find("gate_failures")) run.gate_failures = failures->strings();
  run.fails_sweep = json.boolean_or("fails_sweep", !run.gate_failures.empty());
  if (const Json* inputs = json.find("inputs")) run.inputs = inputs->object();
  if (const Json* gates = json.find("gates")) {
    for (const Json& gate : gates->array())
      run.bounds.push_back({gate.at("score").string(),
                            {gate.number_or("min", -HUGE_VAL), gate.number_or("max", HUGE_VAL)}});
  }
  for (const auto& [name, score] : json.at("scores").object()) {
    if (!score.is_null()) run.scores.emplace_back(name, score.number({-HUGE_VAL, HUGE_VAL}));
  }
  return run;
}

}  // namespace slamlab
