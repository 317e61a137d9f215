#include "report/markup.h"

#include <fmt/core.h>

#include <array>

#include "core/text.h"

namespace slamlab {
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

std::string escape_markup(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    const size_t special = std::string_view("&<>\"'").find(c);
    escaped += special < 5 ? std::array{"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"}[special]
                           : std::string(1, c);
  }
  return escaped;
}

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

std::string csv_cell(std::string_view text) {
  const bool is_formula = text.find_first_of("=+-@\t\r") == 0 && !parse_double(text);
  std::string cell = (is_formula ? "'" : "") + std::string(text);
  if (cell.find_first_of(",\"\r\n") == std::string::npos) return cell;
  return '"' + replace_all(cell, "\"", "\"\"") + '"';
}

}  // namespace slamlab
