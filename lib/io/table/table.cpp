#include "io/table/table.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/text.h"
#include "io/foreign_formats.h"
#include "io/table/columns.h"
#include "io/table/table_cells.h"

namespace slamlab {
namespace {

using Cells = std::vector<std::string_view>;

/// What kinds of cells a line has when split by one separator.
struct Shape {
  size_t numbers = 0;
  size_t words = 0;
  size_t columns = 0;

  bool operator<(const Shape& other) const {
    return std::tie(numbers, words, columns) < std::tie(other.numbers, other.words, other.columns);
  }
  /// Empty cells count against a separator, so tabs used for alignment read as blanks.
  double plausibility() const {
    return static_cast<double>(numbers) - 0.5 * static_cast<double>(columns - numbers);
  }
};

Shape shape_of(std::string_view line, char separator) {
  Cells cells;
  split_cells(line, separator, cells);
  Shape shape{.columns = filled_cell_count(cells)};
  for (const std::string_view cell : cells) {
    if (!cell.empty()) ++(looks_numeric(cell) ? shape.numbers : shape.words);
  }
  return shape;
}

/// The separator that turns the sampled lines into the most numbers, and their commonest shape.
std::pair<char, Shape> detect_layout(const Cells& sample) {
  std::pair<char, Shape> best{Table::blanks, {}};
  double best_score = -HUGE_VAL;
  for (const char separator : {'\t', ';', '|', Table::blanks, ','}) {
    std::map<Shape, int> votes;
    for (const std::string_view line : sample) {
      if (const Shape shape = shape_of(line, separator); shape.numbers > 0) ++votes[shape];
    }
    // From the far end, so that a tie goes to the fuller row.
    const auto winner = std::max_element(votes.rbegin(), votes.rend(),
                                         [](auto& a, auto& b) { return a.second < b.second; });
    if (winner == votes.rend()) continue;
    const Shape& shape = winner->first;
    if (shape.columns == 1 && separator != Table::blanks) continue;
    const double score = shape.plausibility();
    if (score > best_score) {
      best_score = score;
      best = {separator, shape};
    }
  }
  return best;
}

bool is_data(const Shape& line, const Shape& typical) {
  const bool mostly_numbers =
      2 * line.numbers > typical.numbers && line.numbers + typical.words > line.words;
  return mostly_numbers || (line.numbers > 1 && line.words == 0);
}

/// Empty spreadsheet rows, rules under a header, and the end-of-file mark of DOS.
bool is_filler(std::string_view line) {
  return line.find_first_not_of(" \t,;|\"-=\x1A") == std::string_view::npos;
}

/// A stamp and then empty cells, which tell nothing of the layout.
bool is_dropout(std::string_view line) {
  const size_t end = line.find_first_of(",;");
  return end != std::string_view::npos && line.size() - end > 2 &&
         line.find_first_not_of(",; ", end) == std::string_view::npos &&
         line.find_first_of(" \t") > end;
}

/// The header that pandas writes for unnamed columns: "0,1,2,...".
bool counts_columns(std::string_view line, char separator) {
  Cells cells;
  split_cells(line, separator, cells);
  if (!cells.empty() && cells.front().empty()) cells.erase(cells.begin());
  for (size_t i = 0; i < cells.size(); ++i) {
    if (cells[i] != std::to_string(i)) return false;
  }
  return cells.size() >= 7;  // Shorter runs, such as the point "0 1 2", can be data.
}

std::vector<std::string> header_names(std::string_view line, char separator) {
  if (is_comment(line)) line.remove_prefix(std::min(line.find_first_not_of("#%/ "), line.size()));
  Cells cells;
  split_cells(line, separator, cells);
  // A comment often lists its names differently from the numbers below it.
  for (const char other : {',', ';', Table::blanks}) {
    if (cells.size() == 1 ||
        (separator == Table::blanks && other == ',' && line.find(',') < line.size())) {
      split_cells(line, other, cells);
    }
  }
  std::vector<std::string> names;
  for (size_t i = 0; i < filled_cell_count(cells); ++i) {
    const bool is_unit = cells[i].starts_with('[') || cells[i].starts_with('(');
    if (is_unit && separator == Table::blanks && !names.empty()) {
      names.back().append(" ").append(cells[i]);
    } else {
      names.emplace_back(cells[i]);
    }
  }
  return is_sentence(names) ? std::vector<std::string>() : names;
}

bool names_a_position(const std::vector<std::string>& names) {
  const auto has = [&](const char* wanted) {
    return std::ranges::count(names, wanted, lower_case) > 0;
  };
  return (has("x") && has("y")) || (has("lat") && has("lon")) ||
         (has("latitude") && has("longitude"));
}

bool lists_units(const std::vector<std::string>& names) {
  return std::ranges::all_of(names, [](std::string name) {
    std::erase_if(name, [](char c) { return std::string_view("[]()-").find(c) < 5; });
    return name.empty() ||
           std::string_view(" s sec ms us ns m cm mm km ft deg rad \u00B0 \uFFFD 1 ")
                   .find(' ' + lower_case(name) + ' ') != std::string_view::npos;
  });
}

/// Word processors and web pages bring typographic minus signs, spaces and brackets.
std::string without_typography(std::string text) {
  for (const auto& [from, to] : {std::pair{"\u2212", "-"},
                                 {"\u00A0", " "},
                                 {"\u202F", " "},
                                 {"\uFF08", "("},
                                 {"\uFF09", ")"},
                                 {"\u200B", ""},
                                 {"\uFEFF", ""}}) {
    if (text.find(from) != std::string::npos) text = replace_all(text, from, to);
  }
  return text;
}

}  // namespace

bool is_comment(std::string_view line) {
  line = trim(line);
  if (line.starts_with('"')) line.remove_prefix(1);
  // A spreadsheet's errors are broken cells.
  for (const char* error : {"#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NUM!", "#NAME?"}) {
    if (line.starts_with(error)) return false;
  }
  return line.starts_with('#') || line.starts_with('%') || line.starts_with("//");
}

Table::Table(const std::filesystem::path& file) : Table(read_plain_text(file), file.string()) {}

Table::Table(std::string text, std::string name)
    : text_(without_typography(std::move(text))), name_(std::move(name)) {
  std::string_view rest = text_;
  rows_.reserve(std::ranges::count(rest, '\n') + 1);
  for (size_t number = 1; !rest.empty(); ++number) {
    if (const auto line = take_line(rest); !is_filler(line)) rows_.push_back({line, number});
  }

  constexpr size_t sample_size = 25;
  Cells sample;
  for (size_t i = rows_.size(); i-- > 0 && sample.size() < sample_size;) {
    if (!is_comment(rows_[i].text) && !is_dropout(rows_[i].text)) sample.push_back(rows_[i].text);
  }
  const auto [separator, typical] = detect_layout(sample);
  separator_ = separator;
  column_count_ = typical.columns;

  const auto first_row = std::find_if(rows_.begin(), rows_.end(), [&, like = typical](Line line) {
    return !is_comment(line.text) && is_data(shape_of(line.text, separator_), like) &&
           !counts_columns(line.text, separator_);
  });
  if (first_row == rows_.end()) {
    throw InputError("{}: found {}, expected rows of numbers", name_,
                     rows_.empty() ? "an empty file" : "'" + excerpt(rows_.back().text) + "'");
  }
  for (auto line = rows_.begin(); line != first_row; ++line) titles_.push_back(line->text);
  const auto skipped = static_cast<ptrdiff_t>(find_header({rows_.begin(), first_row}));
  rows_.erase(rows_.begin(), rows_.begin() + skipped);
  std::erase_if(rows_, [](const Line& line) { return is_comment(line.text); });
}

size_t Table::find_header(const std::vector<Line>& preamble) {
  // No comment or sparse row below such a line can be the header.
  const auto plain_header = std::find_if(preamble.rbegin(), preamble.rend(), [&](const Line& line) {
    return !is_comment(line.text) && names_a_position(header_names(line.text, separator_));
  });
  std::vector<std::string> units;
  for (auto line = preamble.rbegin(); line != preamble.rend(); ++line) {
    std::vector<std::string> names = header_names(line->text, separator_);
    const bool in_comment = is_comment(line->text);
    if (in_comment) {
      if (std::vector<std::string> listed = names_among_words(line->text, column_count_);
          !listed.empty() && names.size() != listed.size())
        names = std::move(listed);
    }
    if (names.size() > 1 && lists_units(names)) {
      units = names;
      continue;
    }
    if (line < plain_header && plain_header != preamble.rend() && !names_a_position(names))
      continue;
    // R, and pandas between blanks, give the column of row numbers no name.
    if (names.size() + 1 == column_count_ && names.size() > 1 && !in_comment) {
      const auto starts_with = [&](const Line& row, size_t index) {
        Cells cells;
        split_cells(row.text, separator_, cells);
        return cells.front() == std::to_string(index);
      };
      const Line& first = rows_[preamble.size()];
      const size_t later_rows = rows_.size() - preamble.size() - 1;
      if ((starts_with(first, 0) && starts_with(rows_.back(), later_rows)) ||
          (starts_with(first, 1) && starts_with(rows_.back(), later_rows + 1))) {
        names.insert(names.begin(), "");
      }
    }
    const auto has_name = [&](Field field) {
      return std::ranges::any_of(
          names, [&](const std::string& name) { return parse_column_name(name).field == field; });
    };
    // More names than numbers are a header above columns that are empty.
    const bool names_axes = std::ranges::count(names, "x", lower_case) > 0 ||
                            (names.size() > column_count_ && has_name(Field::x) &&
                             has_name(Field::y) && !has_name(Field::unknown));
    const bool is_certain = line == plain_header || (!in_comment && names_axes);
    if (names.size() != column_count_ && !is_certain) continue;

    for (size_t i = 0; i < std::min(units.size(), names.size()); ++i)
      names[i] += " [" + units[i] + "]";
    column_count_ = names.size();
    header_ = std::move(names);
    header_is_comment_ = in_comment;
    // Whatever follows a real header is a row, however broken.
    return is_certain && units.empty() ? preamble.rend() - line : preamble.size();
  }
  return preamble.size();
}

bool TableRow::next() {
  if (row_ + 1 >= table_.row_count()) return false;
  seek(row_ + 1);
  return true;
}

void TableRow::seek(size_t row) {
  row_ = row;
  const size_t expected = table_.column_count();
  const auto fits = [&] {
    return cells_.size() >= expected && filled_cell_count(cells_) <= expected;
  };
  split_cells(table_.rows_[row].text, table_.separator(), cells_);
  if (!fits() && table_.separator() == '\t')
    split_cells(table_.rows_[row].text, Table::blanks, cells_);
  if (!fits()) {
    fail(fmt::format("found {}, expected {}", count_of(filled_cell_count(cells_), "column"),
                     expected));
  }
}

std::string_view TableRow::plain_number(size_t column) {
  std::string_view plain = cells_[column];
  char mark = 0;
  if (plain.find(',') == std::string_view::npos && parse_double(plain)) {
    if (plain.find('.') != std::string_view::npos) mark = '.';
  } else {
    mark = rewrite_number(plain, rewritten_);
    plain = rewritten_;
  }
  if (decimal_mark_ == 0) decimal_mark_ = mark;
  if (mark != 0 && mark != decimal_mark_ && parse_double(plain)) {
    fail_expecting(column, fmt::format("the decimal mark '{}' of the numbers before it; save the "
                                       "file with one decimal mark and no digit grouping",
                                       decimal_mark_));
  }
  return plain;
}

double TableRow::number_or_nan(size_t column) {
  if (cells_[column].empty()) return NAN;
  // The usual case needs no look at decimal marks.
  std::optional<double> value = decimal_mark_ == '.' ? parse_double(cells_[column]) : std::nullopt;
  if (!value) value = parse_double(plain_number(column));
  if (!value) fail_expecting(column, "a number");
  return std::isfinite(*value) ? *value : NAN;
}

double TableRow::number(size_t column) {
  const double value = number_or_nan(column);
  if (std::isnan(value)) fail_expecting(column, "a finite number");
  return value;
}

Time TableRow::time(size_t column, TimeUnit unit) {
  if (const auto since_zero = parse_duration(plain_number(column), unit)) return Time(*since_zero);
  if (const auto date = parse_iso8601(cells_[column])) return *date;
  fail_expecting(column, "a time: a finite number, or a date as in 2024-01-31T12:00:00.5Z");
}

void TableRow::fail_expecting(size_t column, std::string_view expected) const {
  const bool named = !table_.header().empty() && !table_.header_is_comment();
  fail(fmt::format("column {}: found {}, expected {}",
                   named ? "'" + table_.header()[column] + "'" : std::to_string(column + 1),
                   cells_[column].empty() ? "nothing" : "'" + excerpt(cells_[column]) + "'",
                   expected));
}

void TableRow::fail(std::string_view message) const {
  throw InputError("{}: line {}: {}", table_.name(), table_.rows_[row_].number, message);
}

bool holds_indices(const Table& table, size_t column) {
  double previous = -1;
  for (TableRow row(table); row.next();) {
    const std::optional<double> value = parse_double(row.text(column));
    if (!value || *value != std::floor(*value) || *value <= previous || *value >= 1e7) return false;
    previous = *value;
  }
  return true;
}

/// No calendar time in seconds reaches 1e11.
TimeUnit time_unit_by_size(double stamp) {
  using enum TimeUnit;
  return stamp >= 1e17   ? nanoseconds
         : stamp >= 1e14 ? microseconds
         : stamp >= 1e11 ? milliseconds
                         : seconds;
}

/// No log has a day between its rows.
TimeUnit detect_time_unit(const Table& table, size_t column) {
  TableRow row(table);
  row.seek(0);
  if (parse_iso8601(row.text(column))) return TimeUnit::seconds;
  const double first = std::abs(row.number(column));
  row.seek(table.row_count() - 1);
  const double step = (row.number(column) - first) / std::max(1.0, table.row_count() - 1.0);
  return step >= 1e6 && first < 1e14 ? TimeUnit::nanoseconds : time_unit_by_size(first);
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
