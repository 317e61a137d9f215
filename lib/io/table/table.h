#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include <optional>
#include "core/time.h"

namespace slamlab {

/// A text table of numbers, however a program or a spreadsheet saved it. The encoding, separator,
/// decimal mark, quotes, titles, comments and header are detected.
class Table {
 public:
  /// The separator of a table whose cells are set apart by any run of blanks.
  static constexpr char blanks = ' ';

  /// Throws InputError when there is no row of numbers.
  explicit Table(const std::filesystem::path& file);
  Table(std::string text, std::string name);
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  const std::string& name() const { return name_; }
  char separator() const { return separator_; }
  size_t row_count() const { return rows_.size(); }
  size_t column_count() const { return column_count_; }
  /// One name for each column, or none at all.
  const std::vector<std::string>& header() const { return header_; }
  /// A comment with the right number of words may be a header, or only a remark.
  bool header_is_comment() const { return header_is_comment_; }

  /// The lines before the first row.
  const std::vector<std::string_view>& titles() const { return titles_; }

 private:
  friend class TableRow;

  struct Line {
    std::string_view text;
    size_t number;
  };

  /// Returns how many lines of the preamble come before the rows.
  size_t find_header(const std::vector<Line>& preamble);

  std::string text_;
  std::string name_;
  std::vector<Line> rows_;
  std::vector<std::string_view> titles_;
  char separator_ = blanks;
  size_t column_count_ = 0;
  std::vector<std::string> header_;
  bool header_is_comment_ = false;
};

/// A cursor over a table's rows. Its errors name the file, line and column.
class TableRow {
 public:
  explicit TableRow(const Table& table) : table_(table) {}

  /// Moves to the next row, or at first to the first. False past the last one.
  bool next();
  void seek(size_t row);

  std::string_view text(size_t column) const { return cells_[column]; }
  /// A finite number.
  double number(size_t column);
  /// The same, but NaN for "nan", "inf" or an empty cell.
  double number_or_nan(size_t column);
  /// A number of `unit`s, without loss, or an ISO 8601 date and time.
  Time time(size_t column, TimeUnit unit);

  [[noreturn]] void fail(std::string_view message) const;

 private:
  std::string_view plain_number(size_t column);
  [[noreturn]] void fail_expecting(size_t column, std::string_view expected) const;

  const Table& table_;
  size_t row_ = SIZE_MAX;
  std::vector<std::string_view> cells_;
  std::string rewritten_;
  char decimal_mark_ = 0;
};

bool is_comment(std::string_view line);

/// Whether the column counts rows or frames: whole numbers that rise in small steps.
bool holds_indices(const Table& table, size_t column);

/// Of a time since 1970.
TimeUnit time_unit_by_size(double stamp);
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
