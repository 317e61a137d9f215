#include "report/web/page.h"

#include <fmt/core.h>
#include <mujs.h>

#include <memory>
#include <stdexcept>

#include "core/text.h"

namespace slamlab {

namespace {

constexpr const char* shared_style =
#include "report/web/page.css.inc"
    ;
constexpr std::string_view shared_script =
#include "report/web/page.js.inc"
#include "report/web/scale.js.inc"
    ;
constexpr const char* drawing_script =
#include "report/web/drawing.js.inc"
#include "report/web/scale.js.inc"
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

std::string draw_svg(const Json& charts) {
  const std::unique_ptr<js_State, decltype(&js_freestate)> state(
      js_newstate(nullptr, nullptr, JS_STRICT), js_freestate);
  js_State* js = state.get();
  js_dostring(js, drawing_script);
  js_getglobal(js, "svgFile");
  js_pushundefined(js);  // Its `this`.
  js_pushstring(js, charts.to_text().c_str());
  js_pushstring(js, shared_style);
  const bool has_failed = js_pcall(js, 2) != 0;
  std::string result = js_trystring(js, -1, "");
  if (has_failed) throw std::runtime_error("cannot draw a chart: " + result);
  return result;
}

}  // namespace slamlab
