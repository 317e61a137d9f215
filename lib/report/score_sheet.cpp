#include "report/score_sheet.h"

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

namespace {

constexpr std::string_view style = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2127; background: #fff;
       max-width: 1180px; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.6em; } h2 { margin-top: 2em; border-bottom: 1px solid #d5d9de; }
table { border-collapse: collapse; margin: 1em 0; }
th, td { padding: .3em .55em; text-align: left; border-bottom: 1px solid #e4e7eb; }
th { font-weight: 600; border-bottom-color: #8a929c; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.failed { color: #b3400a; font-weight: 600; }
.note { color: #5b6470; }
.runs { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(540px, 100%), 1fr)); gap: 1em; }
figure { margin: 0; padding: .8em; border: 1px solid #d5d9de; border-radius: 6px; overflow-wrap: anywhere; }
figcaption { font-weight: 600; } .scroll { overflow: auto; max-height: 75vh; }
thead th { position: sticky; top: 0; background: #fff; cursor: pointer; }
th[aria-sort=ascending]::after { content: " \2191"; } th[aria-sort=descending]::after { content: " \2193"; }
td.number { white-space: nowrap; } a { color: #005a8f; } input, select { font: inherit; max-width: 100%; }
.button { margin-left: .6em; padding: 0 .5em; border: 1px solid #c3c8ce; border-radius: 4px; font-weight: 400;
          text-decoration: none; display: inline-block; }
.score { display: inline-block; margin-right: 1.4em; }
svg:not(svg svg) { max-width: 100%; height: auto; }
pre { background: #f4f5f7; padding: .6em; white-space: pre-wrap; overflow-wrap: anywhere; font-size: 12px; }
)";

}  // namespace

std::string html_page(std::string_view title, std::string_view body) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
<h1>{0}</h1>
{2}</body>
</html>
)",
                     escape_markup(title), style, body);
}

}  // namespace slamlab
