#include "formats/table_stamps.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/log.h"
#include "core/text.h"

namespace slamlab {

bool holds_indices(const Table& table, size_t column) {
  double previous = -1;
  for (TableRow row(table); row.next();) {
    const std::optional<double> value = parse_double(row.text(column));
    if (!value || *value != std::floor(*value) || *value <= previous || *value >= 1e7) return false;
    previous = *value;
  }
  return true;
}

/// No calendar time in seconds reaches 1e11, and no log has a day between its rows.
TimeUnit detect_time_unit(const Table& table, size_t column) {
  TableRow row(table);
  row.seek(0);
  if (parse_iso8601(row.text(column))) return TimeUnit::seconds;
  const double first = std::abs(row.number(column));
  row.seek(table.row_count() - 1);
  const double step = (row.number(column) - first) / std::max(1.0, table.row_count() - 1.0);
  if (first >= 1e17 || (step >= 1e6 && first < 1e14)) {
    return TimeUnit::nanoseconds;
  }
  if (first >= 1e14) return TimeUnit::microseconds;
  return first >= 1e11 ? TimeUnit::milliseconds : TimeUnit::seconds;
}

void StampChecker::add(Time stamp, const TableRow& row, size_t column) {
  if (!stamps_.empty() && stamp < stamps_.back()) {
    row.fail(
        fmt::format("time steps back from {} s to {} s, expected rising time; sort the rows, "
                    "or split the file if it holds two runs",
                    format_seconds(stamps_.back()), format_seconds(stamp)));
  }
  if (!stamps_.empty() && stamp == stamps_.back() && ++repeats_ == 1) example_ = row.text(column);
  stamps_.push_back(stamp);
}

void StampChecker::finish(const Table& table) const {
  if (repeats_ == 0) return;
  if (2 * repeats_ < stamps_.size()) {
    log::warn("{}: {} of {} repeated", table.name(), repeats_, count_of(stamps_.size(), "stamp"));
    return;
  }
  throw InputError(
      "{}: {} of {} repeat the one before, such as '{}': precision was lost when they were "
      "written. A C++ stream keeps six digits without std::fixed and std::setprecision(9), and "
      "a spreadsheet saves only the digits that it shows",
      table.name(), repeats_, count_of(stamps_.size(), "stamp"), example_);
}

std::vector<Time> read_stamps(const Table& table, size_t column, std::optional<TimeUnit> unit) {
  if (!unit) unit = detect_time_unit(table, column);
  std::vector<Time> stamps;
  StampChecker checker(stamps);
  for (TableRow row(table); row.next();) checker.add(row.time(column, *unit), row, column);
  checker.finish(table);
  return stamps;
}

}  // namespace slamlab
