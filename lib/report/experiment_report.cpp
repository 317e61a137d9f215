#include "report/experiment_report.h"

#include <fmt/core.h>
#include <algorithm>
#include "core/program.h"
#include "core/text.h"
#include "report/experiment_charts.h"
#include "report/score_sheet.h"

namespace slamlab {

namespace {

constexpr size_t max_plot_bytes = 12'000'000;

/// Every `stride`-th point, and the last. A point is `size` numbers.
std::string thinned(std::string_view text, size_t size, size_t stride) {
  std::string kept;
  for (size_t point = 0; !trim(text).empty(); ++point) {
    const std::string_view start = text;
    for (size_t i = 0; i < size; ++i) take_word(text);
    if (point % stride == 0 || trim(text).empty())
      kept += start.substr(0, start.size() - text.size());
  }
  return kept;
}

class PlotTable {
 public:
  size_t index_of(const std::string& text, size_t point_size) {
    const auto [entry, is_new] = indices_.try_emplace(text, plots_.size());
    if (is_new) plots_.emplace_back(&entry->first, point_size);
    bytes_ += is_new ? text.size() : 0;
    return entry->second;
  }

  Json to_json() const {
    const size_t stride = 1 + bytes_ / max_plot_bytes;
    Json::Array texts;
    for (const auto& [text, point_size] : plots_)
      texts.emplace_back(stride == 1 ? *text : thinned(*text, point_size, stride));
    return texts;
  }

 private:
  std::map<std::string, size_t> indices_;
  std::vector<std::pair<const std::string*, size_t>> plots_;
  size_t bytes_ = 0;
};

/// What the report's script draws each run from. Plots that runs share are stored once, and all are
/// thinned as far as it takes to keep the page small.
Json run_details(const ExperimentResults& results, const std::filesystem::path& folder) {
  PlotTable table;
  std::map<std::string, Json::Object> overviews;
  Json::Array runs;
  for (const RunResult& run : results.runs) {
    const auto [overview, is_new] = overviews.try_emplace(run.dataset);
    if (const std::filesystem::path file = folder / run.dataset / "truth/overview.json";
        is_new && std::filesystem::exists(file)) {
      const Json json = Json::load(file);
      overview->second = {{"outline", table.index_of(json.at("outline_xy").string(), 2)},
                          {"open", table.index_of(json.at("unconstrained_txy").string(), 3)}};
    }
    Json::Object plots = overview->second;
    for (const auto& [name, text] : run.plots.object())
      plots.emplace_back(name, table.index_of(text.string(), 2));
    runs.emplace_back(Json::Object{{"title", run.title()},
                                   {"cell", run.cell_title()},
                                   {"seed", std::to_string(run.seed)},
                                   {"status", name_of(run.status)},
                                   {"problem", run.problem()},
                                   {"warnings", join(run.warnings, "\n")},
                                   {"map_source", run.map_source},
                                   {"scores", Json::Object(run.scores.begin(), run.scores.end())},
                                   {"log", run.log_tail},
                                   {"dataset_command", run.dataset_command},
                                   {"command", run.command},
                                   {"plots", plots}});
  }
  return Json::Object{{"runs", runs}, {"plots", table.to_json()}};
}

constexpr std::string_view script =
#include "report/experiment_report.js.inc"
    ;

std::string cell(const std::string& text) {
  return "<td>" + escape_markup(text) + "</td>";
}

std::string number_cell(std::optional<double> value, int decimals) {
  return "<td class=\"number\">" + (value ? fmt::format("{:.{}f}", *value, decimals) : "") +
         "</td>";
}

/// The script adds sorting, filtering and export.
std::string table(const std::string& id, const std::vector<std::string>& titles,
                  const std::string& rows) {
  std::string html = fmt::format("<div class=\"scroll\"><table id=\"{}\">\n<thead><tr>", id);
  for (const std::string& title : titles) html += "<th>" + escape_markup(title) + "</th>";
  return html + "</tr></thead>\n<tbody>\n" + rows + "</tbody></table></div>\n";
}

std::string figure(const std::string& title, const Chart& chart) {
  return fmt::format("<figure><figcaption>{}</figcaption>\n{}</figure>\n", escape_markup(title),
                     render_svg({chart}));
}

std::string short_variation(const RunResult& run) {
  return replace_all(replace_all(run.variation(), "scene.rig.sensors.", ""), "system.", "");
}

class ReportWriter {
 public:
  explicit ReportWriter(const ExperimentResults& results)
      : results_(results),
        rankings_(rank(results)),
        has_maps_(std::ranges::any_of(results.runs, [](const RunResult& run) {
          return run.score("map_distance_m").has_value();
        })) {}

  std::string answer() const {
    std::vector<std::string> problems, warnings, changes;
    for (const RunResult& run : results_.runs) {
      if (run.status == RunStatus::skipped || run.problem().empty()) continue;
      const std::string status =
          run.status == RunStatus::ok ? "" : fmt::format("{}: ", name_of(run.status));
      problems.push_back(link_to(run, run.title()) + ": " + failed(status + run.problem()));
    }
    for (const auto& [warning, runs] : results_.warnings())
      warnings.push_back(fmt::format(
          "{} for {}{}: {}", failed("Warning"), link_to(*runs.front(), runs.front()->title()),
          runs.size() > 1 ? " and " + count_of(runs.size() - 1, "other run") : "",
          escape_markup(warning)));
    if (const auto& findings = results_.against_baseline) {
      for (const std::string& words : findings->regressions)
        changes.push_back(failed("Regressed: ") + escape_markup(words));
      for (const std::string& words : findings->inconclusive)
        changes.push_back(failed("Inconclusive: ") + escape_markup(words));
    }
    const bool passes_gates = std::ranges::all_of(
        results_.runs, [](const RunResult& run) { return run.gate_failures.empty(); });
    std::vector<std::string> winners;
    for (const SceneRanking& ranking : rankings_) {
      if (ranking.contenders.front().ok_count() > 0) winners.push_back(winner_of(ranking));
    }
    if (const std::string advice = rig_advice(results_); !advice.empty())
      winners.push_back(escape_markup(advice));
    const auto count = [&](RunStatus status) {
      return std::ranges::count(results_.runs, status, &RunResult::status);
    };
    return fmt::format(
        "<section id=\"answer\"><p><b>{} of {} ok{}.{}{}{}</b></p>\n{}{}{}{}</section>\n",
        count(RunStatus::ok), count_of(results_.runs.size(), "run"),
        count(RunStatus::skipped) > 0 ? fmt::format(", {} skipped", count(RunStatus::skipped)) : "",
        !results_.has_gates ? ""
        : passes_gates      ? " All gates pass."
                            : " Gates fail.",
        results_.against_baseline && changes.empty() ? " Nothing has regressed." : "",
        results_.shard.count > 1
            ? fmt::format(" This is shard {} of {}.", results_.shard.index, results_.shard.count)
            : "",
        list(winners), list(changes), list(problems), list(warnings));
  }

  std::string ranking() const {
    const bool is_varied = !results_.varied_keys.empty();
    std::string rows, figures;
    for (const SceneRanking& ranking : rankings_) {
      size_t place = 0;
      for (const Contender& contender : ranking.contenders)
        rows += row_of(contender, ++place, is_varied);
      if (ranking.contenders.front().ok_count() > 0)
        figures += figure("The best in " + ranking.scene, ranking_chart(ranking));
    }
    std::vector<std::string> titles{
        "Scene",      "Rank",       "System",           "Rig",     "Runs ok", "ATE RMSE (m)",
        "± 95 % (m)", "Median (m)", "Against the best", "RPE (m)", "CPU (s)", "Memory (MB)"};
    if (is_varied) titles.insert(titles.begin() + 4, "Varied");
    if (has_maps_) titles.insert(titles.end(), {"Map distance (m)", "Map F-score", "Map from"});
    return fmt::format(
        "<h2>Ranking</h2>\n{}<p class=\"note\">Means over the seeds that are ok. Each is tested "
        "against the best of its scene on paired seeds, at 5 %, and is within the noise only if "
        "twice the best's error is ruled out. {} Made by slamlab {}.</p>\n<div "
        "class=\"runs\">{}</div>\n",
        table("ranking", titles, rows), escape_markup(results_.scoring), program_version(),
        figures);
  }

  std::string variations() const {
    std::string figures;
    for (const auto& [title, chart] : variation_charts(results_)) figures += figure(title, chart);
    if (figures.empty()) return "";
    return "<h2>Error against each varied parameter</h2>\n<div class=\"runs\">" + figures +
           "</div>\n<p class=\"note\">Bars are 95 % intervals over seeds. Other varied keys are "
           "averaged over, and failed runs are left out.</p>\n";
  }

  std::string rigs() const {
    const std::vector<RigOption> options = weigh_rigs(results_);
    if (options.empty()) return "";
    std::string rows;
    for (const RigOption& option : options)
      rows += "<tr>" + cell(option.title()) + number_cell(option.cost, 0) +
              number_cell(option.error_m, 4) + cell(option.passes ? "yes" : "no") +
              cell(option.is_on_front ? "yes" : "no") + "</tr>\n";
    return "<h2>Cost against error</h2>\n<div class=\"runs\">" +
           figure("Each rig with each system", pareto_chart(options)) + "</div>\n" +
           table("rigs",
                 {"Rig", "Cost", "Worst ATE RMSE (m)", "Passes everywhere", "On the Pareto front"},
                 rows);
  }

 private:
  static std::string failed(const std::string& text) {
    return "<span class=\"failed\">" + escape_markup(text) + "</span>";
  }

  static std::string list(const std::vector<std::string>& items) {
    constexpr size_t max_listed = 10;
    std::string html;
    for (size_t i = 0; i < std::min(items.size(), max_listed); ++i)
      html += "<li>" + items[i] + "</li>\n";
    if (items.size() > max_listed)
      html += fmt::format("<li>And {} more.</li>\n", items.size() - max_listed);
    return html.empty() ? "" : "<ul>\n" + html + "</ul>\n";
  }

  std::string link_to(const RunResult& run, const std::string& text) const {
    return fmt::format("<a href=\"#run-{}\">{}</a>", &run - results_.runs.data(),
                       escape_markup(text));
  }

  std::string winner_of(const SceneRanking& ranking) const {
    const Contender& best = ranking.contenders.front();
    const RunResult& run = best.first();
    std::string caveats;
    for (const Standing standing :
         {Standing::within_noise, Standing::inconclusive, Standing::untested}) {
      const auto others = static_cast<size_t>(
          std::ranges::count_if(ranking.contenders, [&](const Contender& other) {
            return other.standing == standing && other.ok_count() > 0;
          }));
      if (others == 0) continue;
      caveats += standing == Standing::untested
                     ? " One seed cannot tell a lead from noise."
                     : fmt::format(" Its lead over {} is {}.", count_of(others, "other"),
                                   name_of(standing));
    }
    return fmt::format("Best in {}: <b>{}</b> with rig {}{}, at an ATE RMSE of {:.3g} m.{}",
                       escape_markup(run.scene), link_to(run, run.system), escape_markup(run.rig),
                       run.varied.empty() ? "" : " and " + escape_markup(run.variation()),
                       best.mean("ate_rmse_m").value_or(0), caveats);
  }

  static std::string map_cells(const Contender& contender) {
    std::string source;
    for (const RunResult* run : contender.runs) {
      if (!run->map_source.empty())
        source = run->map_source == "poses" ? "scans at its poses" : "the system";
    }
    return number_cell(contender.mean("map_distance_m"), 4) +
           number_cell(contender.mean("map_f_score"), 3) + cell(source);
  }

  std::string row_of(const Contender& contender, size_t place, bool is_varied) const {
    const RunResult& run = contender.first();
    const std::optional<SeedSummary> ate = contender.summary("ate_rmse_m");
    return "<tr>" + cell(run.scene) +
           number_cell(ate ? std::optional<double>(place) : std::nullopt, 0) + "<td>" +
           link_to(run, run.system) + "</td>" + cell(run.rig) +
           (is_varied ? cell(short_variation(run)) : "") +
           fmt::format("<td class=\"number{}\">{} of {}</td>",
                       contender.failure_count() > 0 ? " failed" : "", contender.ok_count(),
                       contender.runs.size()) +
           number_cell(contender.mean("ate_rmse_m"), 4) +
           number_cell(ate ? ate->margin : std::nullopt, 4) +
           number_cell(ate ? std::optional(ate->median) : std::nullopt, 4) +
           cell(ate ? contender.standing_in_words() : name_of(run.status)) +
           number_cell(contender.mean("rpe_rmse_m"), 4) +
           number_cell(contender.mean("cpu_time_s"), 1) +
           number_cell(contender.mean("peak_memory_mb"), 0) +
           (has_maps_ ? map_cells(contender) : "") + "</tr>\n";
  }

  const ExperimentResults& results_;
  std::vector<SceneRanking> rankings_;
  bool has_maps_;
};

std::string report_html(const ExperimentResults& results, const std::filesystem::path& folder) {
  const ReportWriter report(results);
  const std::string data = replace_all(run_details(results, folder).to_text(), "<", "\\u003c");
  return html_page(
      "SLAM report: " + results.name,
      report.answer() + report.ranking() + report.variations() + report.rigs() +
          fmt::format("<h2 id=\"runs\">Runs</h2>\n<div id=\"run\"></div>\n<script id=\"data\" "
                      "type=\"application/json\">{}</script>\n<script>\n{}</script>\n",
                      data, script));
}

}  // namespace

std::map<std::string, std::string> report_files(const ExperimentResults& results,
                                                const std::filesystem::path& folder) {
  return {{"junit.xml", results_junit(results)}, {"report.html", report_html(results, folder)}};
}

}  // namespace slamlab
