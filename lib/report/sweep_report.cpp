#include "report/sweep_report.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/program.h"
#include "core/text.h"
#include "report/markup.h"
#include "report/ranking.h"

namespace slamlab {
namespace {

std::string cell(const std::string& text) {
  return "<td>" + escape_markup(text) + "</td>";
}

std::string number_cell(std::optional<double> value, int decimals) {
  return "<td class=\"number\">" + (value ? fmt::format("{:.{}f}", *value, decimals) : "&ndash;") +
         "</td>";
}

std::string problem_of(const RunResult& run) {
  if (run.status == RunStatus::ok) return join(run.gate_failures, "; ");
  return fmt::format("{}: {}", name_of(run.status), run.message);
}

std::string link_to(const RunResult& run, const std::string& text) {
  return fmt::format("<a href=\"#{}\">{}</a>", escape_markup(run.folder), escape_markup(text));
}

std::string outcome(const SweepResults& results, const std::vector<SceneRanking>& rankings) {
  std::string items;
  for (const SceneRanking& ranking : rankings) {
    const Contender& best = ranking.contenders.front();
    const RunResult& run = *best.runs.front();
    const std::optional<double> ate_m = best.mean("ate_rmse_m");
    if (!ate_m) continue;
    items +=
        fmt::format("<li>Best in {}: <b>{}</b> with rig {}{}, at an ATE RMSE of {:.3f} m.</li>\n",
                    escape_markup(run.scene), escape_markup(run.system), escape_markup(run.rig),
                    run.varied.empty() ? "" : " and " + escape_markup(run.variation()), *ate_m);
  }
  constexpr size_t max_listed = 10;
  size_t problems = 0;
  for (const RunResult& run : results.runs) {
    if (problem_of(run).empty() || ++problems > max_listed) continue;
    items += fmt::format("<li>{}: <span class=\"failed\">{}</span></li>\n",
                         link_to(run, run.title()), escape_markup(problem_of(run)));
  }
  if (problems > max_listed)
    items += fmt::format("<li>{} more failed; see below.</li>\n", problems - max_listed);
  return fmt::format("<p>{} of {} ok.{}</p>\n<ul>\n{}</ul>\n",
                     std::ranges::count(results.runs, RunStatus::ok, &RunResult::status),
                     count_of(results.runs.size(), "run"),
                     results.has_gates && problems == 0 ? " All gates pass." : "", items);
}

std::string ranking_html(const SceneRanking& ranking, bool is_varied) {
  std::string html = fmt::format("<table>\n<tr><th>Rank</th><th>System</th><th>Rig</th>{}",
                                 is_varied ? "<th>Varied</th>" : "");
  for (const char* title :
       {"Runs ok", "ATE RMSE (m)", "Worst seed (m)", "RPE RMSE (m)", "CPU (s)", "Memory (MB)"}) {
    html += fmt::format("<th class=\"number\">{}</th>", title);
  }
  html += "</tr>\n";
  size_t place = 0;
  for (const Contender& contender : ranking.contenders) {
    const RunResult& run = *contender.runs.front();
    const std::vector<double> ates_m = contender.scores("ate_rmse_m");
    html += "<tr>" + cell(ates_m.empty() ? name_of(run.status) : std::to_string(++place)) + "<td>" +
            link_to(run, run.system) + "</td>" + cell(run.rig) +
            (is_varied ? cell(run.variation()) : "");
    html += fmt::format("<td class=\"number{}\">{}/{}</td>",
                        contender.ok_count() < contender.runs.size() ? " failed" : "",
                        contender.ok_count(), contender.runs.size());
    html +=
        number_cell(contender.mean("ate_rmse_m"), 4) +
        number_cell(ates_m.empty() ? std::nullopt : std::optional(std::ranges::max(ates_m)), 4) +
        number_cell(contender.mean("rpe_rmse_m"), 4) +
        number_cell(contender.mean("cpu_time_s"), 1) +
        number_cell(contender.mean("peak_memory_mb"), 0) + "</tr>\n";
  }
  return html + "</table>\n";
}

std::string run_figure(const RunResult& run) {
  std::string html = fmt::format("<figure id=\"{}\">\n<figcaption><b>{}</b><br>",
                                 escape_markup(run.folder), escape_markup(run.title()));
  if (const auto ate_m = run.score("ate_rmse_m")) {
    html += fmt::format("ATE RMSE {:.4f} m, coverage {:.0f} %. ", *ate_m,
                        100 * run.score("coverage").value_or(0));
  }
  html += fmt::format("<span class=\"failed\">{}</span></figcaption>\n",
                      escape_markup(problem_of(run)));
  if (!run.estimated_path.empty()) {
    const Chart map{.x_label = "x (m)",
                    .y_label = "y (m)",
                    .series = {{"ground truth", run.true_path, colour::grey, 4},
                               {"estimate", run.estimated_path, colour::blue, 1.5},
                               {"start", {run.true_path.front()}, colour::vermilion, 8, true}},
                    .is_map = true};
    const Chart error{.x_label = "time (s)",
                      .y_label = "error (m)",
                      .series = {{"", run.error_over_time, colour::blue}},
                      .height = 160};
    html += render_svg({map, error});
  }
  if (!run.log_tail.empty()) html += "<pre>" + escape_markup(run.log_tail) + "</pre>\n";
  return html + fmt::format("<div class=\"note\">{}</div>\n</figure>\n", escape_markup(run.folder));
}

}  // namespace

std::string sweep_report_html(const SweepResults& results) {
  const std::vector<SceneRanking> rankings = rank(results);
  std::string body = outcome(results, rankings);
  for (const SceneRanking& ranking : rankings) {
    body += "<h2>Ranking in " + escape_markup(ranking.scene) + "</h2>\n" +
            ranking_html(ranking, !results.varied_keys.empty());
  }
  body += fmt::format(
      "<p class=\"note\">Means over the seeds that are ok. {} Made by slamlab {}.</p>\n",
      escape_markup(results.scoring), program_version());
  for (const SceneRanking& ranking : rankings) {
    body += "<h2>Runs in " + escape_markup(ranking.scene) + "</h2>\n<div class=\"runs\">\n";
    for (const Contender& contender : ranking.contenders) {
      for (const RunResult* run : contender.runs) body += run_figure(*run);
    }
    body += "</div>\n";
  }
  return html_page("SLAM report: " + results.name, body);
}

}  // namespace slamlab
