#include "report/score_sheet.h"

#include <fmt/core.h>

#include "report/markup.h"
#include "report/text_table.h"

namespace slamlab {

void ScoreSheet::add_statistics(const std::vector<Row>& rows) {
  std::vector<std::vector<std::string>> table{{"", "rmse", "mean", "median", "std", "min", "max"}};
  for (const auto& [label, key, s] : rows) {
    json.set(key, s ? s->to_json() : Json());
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

}  // namespace slamlab
