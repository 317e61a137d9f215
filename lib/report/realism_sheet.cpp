#include "report/realism_sheet.h"

#include <fmt/format.h>
#include <cmath>

namespace slamlab {

namespace {

/// Means over the pairs whose index leaves this remainder, or over all.
Json summarise_pairs(const std::vector<ScanPair>& pairs, std::optional<size_t> parity) {
  double count = 0, distance_m = 0, real_m = 0, real_points = 0, simulated_points = 0;
  for (const ScanPair& pair : pairs) {
    if ((parity && pair.index % 2 != *parity) || std::isnan(pair.real_to_real_m)) continue;
    ++count;
    distance_m += pair.distance_m;
    real_m += pair.real_to_real_m;
    real_points += pair.real_points;
    simulated_points += pair.simulated_points;
  }
  if (count == 0) return {};
  return Json::Object{{"scans", std::lround(count)},
                      {"simulated_to_real_m", distance_m / count},
                      {"real_to_real_m", real_m / count},
                      {"ratio", real_m > 0 ? Json(distance_m / real_m) : Json()},
                      {"points_ratio", simulated_points / real_points}};
}

void add_pairs(const std::vector<ScanPair>& pairs, ScoreSheet& sheet) {
  if (pairs.empty()) {
    sheet.text += "The two do not share a path, so their scans are not compared one by one.\n";
    sheet.json.set("scan_distance", {});
    return;
  }
  std::vector<std::vector<std::string>> rows{
      {"scans", "count", "simulated to real (m)", "real to real (m)", "ratio", "points, of real"}};
  Json groups = Json::Object{};
  for (const auto& [name, parity] :
       {std::pair("all", std::optional<size_t>()), {"even", 0}, {"odd", 1}}) {
    const Json group = summarise_pairs(pairs, parity);
    groups.set(name, group);
    if (group.is_null()) continue;
    const auto cell = [&](const char* key, int places) {
      return group.find(key) != nullptr ? fmt::format("{:.{}f}", group.at(key).number(), places)
                                        : "";
    };
    rows.push_back({name, cell("scans", 0), cell("simulated_to_real_m", 4),
                    cell("real_to_real_m", 4), cell("ratio", 2), cell("points_ratio", 3)});
  }
  sheet.json.set("scan_distance", groups);
  sheet.text += text_table(rows) +
                "Real to real is from the real scan before, moved to the same pose. A twin "
                "flatters the scans that built it.\n";
}

Chart pair_chart(const std::vector<ScanPair>& pairs) {
  std::vector<Series> series{{"the real scan before", {}, colour::blue},
                             {"simulated, even", {}, colour::grey},
                             {"simulated, odd", {}, colour::vermilion}};
  for (const ScanPair& pair : pairs) {
    series[0].points.push_back({1.0 * pair.index, pair.real_to_real_m});
    series[1 + pair.index % 2].points.push_back({1.0 * pair.index, pair.distance_m});
  }
  return {"scan", "distance to the real scan (m)", series};
}

std::vector<ChartPoint> histogram(const std::vector<double>& amounts, double step, double factor) {
  std::vector<ChartPoint> points;
  for (size_t i = 0; i < amounts.size(); ++i)
    points.push_back({(i + 0.5) * step, factor * amounts[i]});
  return points;
}

std::vector<Chart> realism_charts(const RealismReport& report) {
  constexpr double within_m = 40, step_m = RecordingPortrait::range_step_m;
  Chart ranges{"range (m)", "points in a scan, for each metre"},
      intensities{"intensity", "points (%)"}, from_above{.is_map = true};
  const auto add = [&](const char* label, const RecordingPortrait& of, const char* colour) {
    ranges.series.push_back({label, histogram(of.by_range, step_m, 1 / step_m), colour});
    intensities.series.push_back(
        {label, histogram(of.by_intensity, RecordingPortrait::intensity_step, 100), colour});
    from_above.series.push_back({label, {}, colour, 1, true});
    for (const auto& [x, y, z] : of.example) {
      if (std::max(std::abs(x), 1.5 * std::abs(y)) < within_m)
        from_above.series.back().points.push_back({x, y});
    }
  };
  add("real", report.real, colour::blue);
  add("simulated", report.simulated, colour::vermilion);
  std::vector<Chart> charts{ranges, from_above};
  if (!report.real.by_intensity.empty() && !report.simulated.by_intensity.empty())
    charts.insert(charts.begin() + 1, intensities);
  if (!report.pairs.empty()) charts.insert(charts.begin(), pair_chart(report.pairs));
  return charts;
}

}  // namespace

ScoreSheet realism_sheet(const RealismReport& report) {
  ScoreSheet sheet{.title = "A real recording beside a simulated one", .json = Json::Object{}};
  std::vector<std::vector<std::string>> rows{{"", "real", "simulated"}};
  Json statistics = Json::Object{};
  std::string csv = "figure,real,simulated\n";
  for (const RealismFigure& figure : realism_figures) {
    rows.push_back({figure.label});
    csv += figure.key;
    for (const auto& [side, figures] :
         {std::pair("real", &report.real.figures), {"simulated", &report.simulated.figures}}) {
      const auto found = figures->find(figure.key);
      const bool is_known = found != figures->end();
      rows.back().push_back(is_known ? fmt::format("{:.{}f}", found->second,
                                                   found->second >= 100 ? 0
                                                   : found->second >= 1 ? 1
                                                                        : 3)
                                     : "");
      csv += is_known ? fmt::format(",{}", found->second) : ",";
      statistics.set_path(fmt::format("{}.{}", figure.key, side),
                          is_known ? Json(found->second) : Json());
    }
    csv += '\n';
  }
  sheet.text =
      fmt::format("{} that are real, and {} simulated\n\n{}The sway is that of {}, and of {}.\n\n",
                  count_of(report.real.scans, "scan"), report.simulated.scans, text_table(rows),
                  report.real.path_source, report.simulated.path_source);
  sheet.json.set("statistics", statistics);
  add_pairs(report.pairs, sheet);
  sheet.csv = [csv] { return csv; };
  sheet.charts = [&report] { return realism_charts(report); };
  return sheet;
}

}  // namespace slamlab
