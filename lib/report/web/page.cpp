#include "report/web/page.h"

#include <fmt/core.h>

#include "core/text.h"

namespace slamlab {

namespace {

constexpr std::string_view shared_style =
#include "report/web/page.css.inc"
    ;
constexpr std::string_view shared_script =
#include "report/web/page.js.inc"
    ;

}  // namespace

std::string html_page(std::string_view title, std::string_view body, std::string_view head) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
{3}<title>{0}</title>
<style>{1}</style>
</head>
<body>
<h1>{0}</h1>
{2}</body>
</html>
)",
                     escape_markup(title), shared_style, body, head);
}

std::string page_script(const Json& data, std::string_view script) {
  return fmt::format(
      "<script id=\"data\" type=\"application/json\">{}</script>\n<script>\n{}{}</script>\n",
      replace_all(data.to_text(), "<", "\\u003c"), shared_script, script);
}

}  // namespace slamlab
