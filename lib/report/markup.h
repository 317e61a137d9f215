#pragma once

#include <string>
#include <string_view>

namespace slamlab {

/// Makes any bytes safe as text or as an attribute's value in HTML, SVG and XML.
std::string escape_markup(std::string_view text);

/// A page that needs no other file. `body` is markup.
std::string html_page(std::string_view title, std::string_view body);

/// A CSV cell, quoted where needed, that no spreadsheet takes for a formula.
std::string csv_cell(std::string_view text);

}  // namespace slamlab
