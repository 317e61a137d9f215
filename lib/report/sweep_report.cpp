#include "report/sweep_report.h"

#include <fmt/core.h>
#include <algorithm>
#include "core/program.h"
#include "core/text.h"
#include "report/markup.h"
#include "report/run_details.h"
#include "report/sweep_charts.h"

namespace slamlab {

namespace {

constexpr std::string_view script =
#include "report/sweep_report.js.inc"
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
  explicit ReportWriter(const SweepResults& results)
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

  const SweepResults& results_;
  std::vector<SceneRanking> rankings_;
  bool has_maps_;
};

}  // namespace

std::string sweep_report_html(const SweepResults& results, const std::filesystem::path& folder) {
  const ReportWriter report(results);
  const std::string data = replace_all(run_details(results, folder).to_text(), "<", "\\u003c");
  return html_page(
      "SLAM report: " + results.name,
      report.answer() + report.ranking() + report.variations() + report.rigs() +
          fmt::format("<h2 id=\"runs\">Runs</h2>\n<div id=\"run\"></div>\n<script id=\"data\" "
                      "type=\"application/json\">{}</script>\n<script>\n{}</script>\n",
                      data, script));
}

}  // namespace slamlab
