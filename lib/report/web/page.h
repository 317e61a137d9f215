#pragma once

#include <string>
#include <string_view>

#include "config/json.h"

namespace slamlab {

/// A page that needs no other file, in light and dark. `body` and `head` are markup.
std::string html_page(std::string_view title, std::string_view body, std::string_view head = "");

/// Markup that runs `script`, after page.js and scale.js, with `data` as its constant of that name.
std::string page_script(const Json& data, std::string_view script);

/// An array of the charts that drawing.js takes, one above the other, as one SVG.
std::string draw_svg(const Json& charts);

}  // namespace slamlab
