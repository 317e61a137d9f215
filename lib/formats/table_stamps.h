#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/table.h"

namespace slamlab {

/// Whether the column counts rows or frames: whole numbers that rise in small steps.
bool holds_indices(const Table& table, size_t column);

TimeUnit detect_time_unit(const Table& table, size_t column);

/// Collects stamps, and refuses time that steps back or mostly stands still.
class StampChecker {
 public:
  explicit StampChecker(std::vector<Time>& stamps) : stamps_(stamps) {}

  void add(Time stamp, const TableRow& row, size_t column);
  void finish(const Table& table) const;

 private:
  std::vector<Time>& stamps_;
  size_t repeats_ = 0;
  std::string example_;
};

/// The checked stamps in one column.
std::vector<Time> read_stamps(const Table& table, size_t column,
                              std::optional<TimeUnit> unit = std::nullopt);

}  // namespace slamlab
