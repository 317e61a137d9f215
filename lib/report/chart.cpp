#include "report/chart.h"

#include <cmath>

#include "report/web/page.h"

namespace slamlab {
namespace {

Json drawn_form(const Series& series) {
  Json::Array points;
  for (const auto& [x, y, value] : thin_points(series.points, series.as_dots ? 20'000 : 3000)) {
    if (!std::isfinite(x + y)) continue;
    Json::Object point{{"x", x}, {"y", y}};
    if (series.colour.empty()) point.emplace_back("value", value);
    points.emplace_back(std::move(point));
  }
  Json::Object json{{"label", series.label}, {series.as_dots ? "dots" : "line", series.width}};
  if (!series.colour.empty()) json.emplace_back("colour", series.colour);
  json.emplace_back("points", std::move(points));
  return json;
}

}  // namespace

std::string render_svg(const std::vector<Chart>& charts) {
  Json::Array drawn;
  for (const Chart& chart : charts) {
    Json::Array series;
    for (const Series& one : chart.series) series.push_back(drawn_form(one));
    const Json::Array axes{Json::Object{{"label", chart.x_label}},
                           Json::Object{{"label", chart.y_label}, {"hasZero", !chart.is_map}}};
    drawn.emplace_back(
        Json::Object{{"axes", axes}, {"isMap", chart.is_map}, {"valueLabel", chart.value_label}});
    drawn.back().set("series", std::move(series));
  }
  return draw_svg(std::move(drawn));
}

}  // namespace slamlab
