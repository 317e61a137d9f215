#include "report/results.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/program.h"
#include "core/text.h"
#include "report/markup.h"

namespace slamlab {

const char* name_of(RunStatus status) {
  constexpr std::array names{"ok", "lost", "crashed", "timeout", "skipped", "unavailable"};
  return names[static_cast<size_t>(status)];
}

const std::vector<std::string>& score_names() {
  static const std::vector<std::string> names{"ate_rmse_m",    "ate_mean_m",
                                              "ate_median_m",  "ate_max_m",
                                              "ate_end_m",     "ate_rotation_rmse_deg",
                                              "rpe_rmse_m",    "rpe_rotation_rmse_deg",
                                              "coverage",      "poses",
                                              "wall_time_s",   "cpu_time_s",
                                              "peak_memory_mb"};
  return names;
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

std::string RunResult::title() const {
  return fmt::format("{} on {}, rig {}, {}seed {}", system, scene, rig,
                     varied.empty() ? "" : variation() + ", ", seed);
}

std::string results_csv(const SweepResults& results) {
  std::string csv;
  const auto add_row = [&](std::vector<std::string> cells) {
    for (std::string& cell : cells) cell = csv_cell(cell);
    csv += join(cells, ",") + '\n';
  };
  std::vector<std::string> header{"scene", "rig", "system", "seed"};
  header.insert(header.end(), results.varied_keys.begin(), results.varied_keys.end());
  header.emplace_back("status");
  header.insert(header.end(), score_names().begin(), score_names().end());
  header.insert(header.end(), {"message", "folder"});
  add_row(header);

  for (const RunResult& run : results.runs) {
    std::vector<std::string> row{run.scene, run.rig, run.system, std::to_string(run.seed)};
    for (const std::string& key : results.varied_keys) {
      const auto found = std::ranges::find(run.varied, key, &Json::Object::value_type::first);
      row.push_back(found == run.varied.end() ? "" : found->second.to_text());
    }
    row.emplace_back(name_of(run.status));
    for (const std::string& name : score_names()) {
      const std::optional<double> score = run.score(name);
      row.push_back(score ? fmt::format("{:.9g}", *score) : "");
    }
    row.insert(row.end(), {run.message, run.folder});
    add_row(row);
  }
  return csv;
}

std::string results_json(const SweepResults& results) {
  Json::Array runs;
  for (const RunResult& run : results.runs) {
    runs.emplace_back(Json::Object{{"scene", run.scene},
                                   {"rig", run.rig},
                                   {"system", run.system},
                                   {"seed", run.seed},
                                   {"varied", run.varied},
                                   {"status", name_of(run.status)},
                                   {"message", run.message},
                                   {"scores", Json::Object(run.scores.begin(), run.scores.end())},
                                   {"gate_failures", Json::array_of(run.gate_failures)},
                                   {"folder", run.folder}});
  }
  const Json json = Json::Object{{"version", 1},
                                 {"program_version", std::string(program_version())},
                                 {"name", results.name},
                                 {"scoring", results.scoring},
                                 {"varied_keys", Json::array_of(results.varied_keys)},
                                 {"runs", runs}};
  return json.dump();
}

std::string results_junit(const SweepResults& results) {
  std::string cases;
  size_t failures = 0;
  size_t skips = 0;
  for (const RunResult& run : results.runs) {
    const bool never_ran = run.status == RunStatus::skipped || run.status == RunStatus::unavailable;
    const bool failed = !run.gate_failures.empty() || (run.status != RunStatus::ok && !never_ran);
    const std::string reason =
        run.status == RunStatus::ok ? join(run.gate_failures, "; ") : run.message;
    cases += fmt::format(R"(  <testcase classname="{}" name="{}" time="{:.3f}">)",
                         escape_markup(run.scene), escape_markup(run.title()),
                         run.score("wall_time_s").value_or(0));
    if (failed || never_ran) {
      cases += fmt::format(R"(<{} message="{}"/>)", failed ? "failure" : "skipped",
                           escape_markup(reason));
      ++(failed ? failures : skips);
    }
    cases += "</testcase>\n";
  }
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
      "<testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" skipped=\"{}\">\n{}</testsuite>\n",
      escape_markup(results.name), results.runs.size(), failures, skips, cases);
}

}  // namespace slamlab
