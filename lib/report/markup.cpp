#include "report/markup.h"

#include <fmt/core.h>

#include <array>
#include <bit>

#include "core/text.h"

namespace slamlab {
namespace {

constexpr std::string_view style = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2127; background: #fff;
       max-width: 1180px; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.6em; } h2 { margin-top: 2em; border-bottom: 1px solid #d5d9de; }
table { border-collapse: collapse; margin: 1em 0; }
th, td { padding: .3em .9em; text-align: left; border-bottom: 1px solid #e4e7eb; }
th { font-weight: 600; border-bottom-color: #8a929c; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.failed { color: #b3400a; font-weight: 600; }
.note { color: #5b6470; }
.runs { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(540px, 100%), 1fr)); gap: 1em; }
figure { margin: 0; padding: .8em; border: 1px solid #d5d9de; border-radius: 6px; overflow-wrap: anywhere; }
svg { max-width: 100%; height: auto; }
pre { background: #f4f5f7; padding: .6em; white-space: pre-wrap; font-size: 12px; }
)";

/// The length of the UTF-8 character that `text` starts with, or 0 if it is broken.
size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return 1;
  const size_t length = std::countl_one(lead);
  if (lead < 0xC2 || lead > 0xF4 || length > text.size()) return 0;
  for (size_t i = 1; i < length; ++i) {
    if ((text[i] & 0xC0) != 0x80) return 0;
  }
  return length;
}

}  // namespace

std::string escape_markup(std::string_view text) {
  std::string escaped;
  while (!text.empty()) {
    const char c = text.front();
    const size_t length = character_length(text);
    const bool is_control = static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t';
    if (length == 0 || is_control) {
      escaped += ' ';
    } else if (const size_t special = std::string_view("&<>\"'").find(c); special < 5) {
      escaped += std::array{"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"}[special];
    } else {
      escaped += text.substr(0, length);
    }
    text.remove_prefix(std::max<size_t>(length, 1));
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
