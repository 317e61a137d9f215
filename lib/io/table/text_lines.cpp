#include "io/table/text_lines.h"
#include "core/error.h"
#include "core/text.h"
#include "io/table/table_cells.h"

namespace slamlab {

bool TextLines::next(char separator) {
  if (rest_.empty()) return false;
  const std::string_view whole = take_line(rest_);
  line_ = trim(whole);
  ++number_;
  split_cells(whole, separator, cells_);
  cells_.resize(filled_cell_count(cells_));
  return true;
}

double TextLines::number_or_nan(size_t cell) const {
  if (text(cell).empty()) return NAN;
  std::optional<double> value = parse_double(text(cell));
  if (!value) value = parse_double(replace_all(text(cell), ",", "."));
  if (!value || std::abs(*value) > 1e12) fail_expecting(cell, "a number below 1e12");
  return *value;
}

double TextLines::number(size_t cell) const {
  const double value = number_or_nan(cell);
  if (std::isnan(value)) fail_expecting(cell, "a number");
  return value;
}

Duration TextLines::seconds(size_t cell) const {
  const std::optional<Duration> value = parse_duration(replace_all(text(cell), ",", "."));
  if (!value || std::chrono::abs(*value) > std::chrono::seconds(4'000'000'000))
    fail_expecting(cell, "seconds");
  return *value;
}

void TextLines::fail_expecting(size_t cell, std::string_view expected) const {
  fail(fmt::format("column {}: found {}, expected {}", cell + 1,
                   text(cell).empty() ? "nothing" : "'" + excerpt(text(cell)) + "'", expected));
}

void TextLines::fail(std::string_view message) const {
  throw InputError("{}: line {}: {}", name_, number_, message);
}

}  // namespace slamlab
