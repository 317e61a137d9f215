#include "report/experiment_charts.h"

#include <fmt/core.h>
#include <algorithm>
#include <map>
#include "core/text.h"

namespace slamlab {

namespace {

constexpr const char* error_label = "ATE RMSE (m)";

/// A name's last word, where that is a unit, becomes "(unit)".
std::string axis_label(const std::string& key) {
  static const std::map<std::string_view, const char*> units{
      {"m", "m"},     {"s", "s"},       {"hz", "Hz"},       {"deg", "°"},
      {"mps", "m/s"}, {"mps2", "m/s²"}, {"radps", "rad/s"}, {"ppm", "ppm"}};
  const auto unit = units.find(split(key, '_').back());
  return unit == units.end() ? key : fmt::format("{} ({})", key, unit->second);
}

/// Other varied keys are pooled within each seed, so that the interval is still over seeds.
std::optional<SeedSummary> over_seeds(const std::vector<const RunResult*>& runs) {
  std::map<uint64_t, std::vector<double>> by_seed;
  for (const RunResult* run : runs) {
    if (run->status == RunStatus::ok)
      by_seed[run->seed].push_back(run->score("ate_rmse_m").value_or(0));
  }
  std::vector<double> means;
  means.reserve(by_seed.size());
  for (const auto& entry : by_seed) means.push_back(SeedSummary::of(entry.second).mean);
  return means.empty() ? std::nullopt : std::optional(SeedSummary::of(means));
}

Chart variation_chart(const std::vector<const RunResult*>& runs, const std::string& key) {
  Chart chart{.x_label = axis_label(key), .y_label = error_label, .allows_log_y = true};
  const auto value_of = [&](const RunResult* run) {
    return std::ranges::find(run->varied, key, &Json::Object::value_type::first)->second.to_text();
  };
  const bool is_numeric = std::ranges::all_of(
      runs, [&](const RunResult* run) { return parse_double(value_of(run)).has_value(); });
  const bool has_rigs = std::ranges::any_of(
      runs, [&](const RunResult* run) { return run->rig != runs.front()->rig; });
  std::map<std::string, std::map<double, std::vector<const RunResult*>>> lines;
  for (const RunResult* run : runs) {
    std::vector<std::string>& names = chart.x_names;
    if (!is_numeric && std::ranges::count(names, value_of(run)) == 0)
      names.push_back(value_of(run));
    const double x = is_numeric ? *parse_double(value_of(run))
                                : std::ranges::find(names, value_of(run)) - names.begin();
    lines[run->system + (has_rigs ? ", " + run->rig : "")][x].push_back(run);
  }
  for (const auto& [label, by_value] : lines) {
    Series line{.label = label,
                .colour = colour::palette[chart.series.size() % colour::palette.size()],
                .has_intervals = true,
                .is_dashed = chart.series.size() / colour::palette.size() % 2 == 1};
    for (const auto& [x, group] : by_value) {
      if (const std::optional<SeedSummary> summary = over_seeds(group))
        line.points.push_back({x, summary->mean, summary->margin.value_or(0)});
    }
    if (!line.points.empty()) chart.series.push_back(std::move(line));
  }
  return chart;
}

}  // namespace

std::vector<TitledChart> variation_charts(const ExperimentResults& results) {
  std::vector<TitledChart> charts;
  for (const std::string& key : results.varied_keys) {
    std::map<std::string, std::vector<const RunResult*>> by_scene;
    for (const RunResult& run : results.runs) {
      if (std::ranges::count(run.varied, key, &Json::Object::value_type::first) > 0)
        by_scene[run.scene].push_back(&run);
    }
    for (const auto& [scene, runs] : by_scene)
      charts.push_back({fmt::format("{} in {}", key, scene), variation_chart(runs, key)});
  }
  return charts;
}

Chart ranking_chart(const SceneRanking& ranking) {
  constexpr size_t max_shown = 12;
  Chart chart{.x_label = "rank", .y_label = error_label, .height = 240, .allows_log_y = true};
  Series means{.colour = colour::blue, .width = 7, .as_dots = true, .has_intervals = true};
  for (const Contender& contender : ranking.contenders) {
    const std::optional<SeedSummary> summary = contender.summary("ate_rmse_m");
    if (!summary || means.points.size() == max_shown) break;
    means.points.push_back({1.0 * means.points.size(), summary->mean, summary->margin.value_or(0)});
    chart.x_names.push_back(
        std::to_string(means.points.size()) +
        (ranking.contenders.size() <= 4 ? ". " + contender.first().system : ""));
  }
  chart.series = {means};
  return chart;
}

Chart pareto_chart(const std::vector<RigOption>& options) {
  Series front{"Pareto front", {}, colour::grey, 2}, passing{"passes", {}, colour::blue, 9, true},
      failing{"fails a gate", {}, colour::vermilion, 6, true};
  for (const RigOption& option : options) {
    if (!option.error_m) continue;
    (option.passes ? passing : failing).points.push_back({option.cost, *option.error_m});
    if (!option.is_on_front) continue;
    if (!front.points.empty()) front.points.push_back({option.cost, front.points.back().y});
    front.points.push_back({option.cost, *option.error_m});
  }
  return {.x_label = "cost of the sensors",
          .y_label = "ATE RMSE in the worst scene (m)",
          .series = {front, passing, failing},
          .allows_log_y = true};
}

}  // namespace slamlab
