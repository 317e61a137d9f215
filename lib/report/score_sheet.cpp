#include "report/score_sheet.h"
#include "report/web/page.h"

#include <fmt/core.h>

namespace slamlab {

void ScoreSheet::add_statistics(const std::vector<Row>& rows) {
  std::vector<std::vector<std::string>> table{{"", "rmse", "mean", "median", "std", "min", "max"}};
  for (const auto& [label, key, s] : rows) {
    json.set(key, s ? to_json(*s) : Json());
    if (!s) continue;
    table.push_back({label});
    for (const double value : {s->rmse, s->mean, s->median, s->std, s->min, s->max})
      table.back().push_back(fmt::format("{:.6f}", value));
  }
  text += text_table(table);
}

std::string ScoreSheet::html() const {
  return html_page(title, "<pre>" + escape_markup(text) + "</pre>\n" + render_svg(charts()));
}

Json to_json(const Statistics& s) {
  return Json::Object{{"rmse", s.rmse}, {"mean", s.mean}, {"median", s.median}, {"std", s.std},
                      {"min", s.min},   {"max", s.max},   {"sse", s.sse}};
}

}  // namespace slamlab
