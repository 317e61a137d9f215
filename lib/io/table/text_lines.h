#pragma once

#include <string>
#include <vector>
#include "core/time.h"

namespace slamlab {

/// A cursor over the lines of a text whose layout is a format's own. Its errors name the line.
class TextLines {
 public:
  TextLines(std::string_view text, std::string name) : rest_(text), name_(std::move(name)) {}

  const std::string& name() const { return name_; }
  /// Moves to the next line, blank or not, and splits it. False past the last one.
  bool next(char separator = ' ');
  std::string_view line() const { return line_; }
  size_t size() const { return cells_.size(); }
  /// Empty past the line's end.
  std::string_view text(size_t cell) const { return cell < size() ? cells_[cell] : ""; }
  double number(size_t cell) const;
  /// NaN for an empty cell too.
  double number_or_nan(size_t cell) const;
  Duration seconds(size_t cell) const;

  [[noreturn]] void fail_expecting(size_t cell, std::string_view expected) const;
  [[noreturn]] void fail(std::string_view message) const;

 private:
  std::string_view rest_;
  std::string name_;
  std::string_view line_;
  size_t number_ = 0;
  std::vector<std::string_view> cells_;
};

}  // namespace slamlab
