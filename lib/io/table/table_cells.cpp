#include "io/table/table_cells.h"

#include <utility>

#include "core/text.h"
#include "io/table/table.h"

namespace slamlab {
namespace {

bool is_blank(char c) {
  return c == ' ' || c == '\t';
}

/// The position of the quote that closes the one at `open`. A doubled quote is part of the text.
size_t closing_quote(std::string_view line, size_t open) {
  for (size_t at = open + 1; at < line.size(); ++at) {
    if (line[at] != line[open]) continue;
    if (at + 1 == line.size() || line[at + 1] != line[open]) return at;
    ++at;
  }
  return std::string_view::npos;
}

/// The usual row, without quotes or comments, in one pass. False for any other.
bool split_plain_words(std::string_view line, std::vector<std::string_view>& cells) {
  cells.clear();
  const char* const end = line.data() + line.size();
  for (const char* at = line.data(); at != end;) {
    const char* const begin = at;
    while (at != end && *at > '\'') ++at;
    if (at != begin) cells.emplace_back(begin, at - begin);
    if (at != end && !is_blank(*at++)) return false;
  }
  return true;
}

/// Whether all marks other than the decimal one stand before groups of three digits.
bool is_grouped_by_thousands(std::string_view whole_part) {
  size_t digits = 0;
  for (size_t at = whole_part.size(); at-- > 0;) {
    if (std::string_view(".,' ").find(whole_part[at]) == std::string_view::npos) {
      ++digits;
    } else if (std::exchange(digits, 0) != 3) {
      return false;
    }
  }
  return true;
}

}  // namespace

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  const bool by_blanks = separator == Table::blanks;
  if (by_blanks && split_plain_words(line, cells)) return;
  const auto ends_cell = [&](char c) { return by_blanks ? is_blank(c) : c == separator; };
  if (const size_t hash = line.find('#'); hash != std::string_view::npos && hash > 0) {
    if (is_blank(line[hash - 1]) && line.find('"') > hash) line = line.substr(0, hash - 1);
  }
  cells.clear();
  for (size_t at = 0; at <= line.size(); ++at) {
    while (at < line.size() && is_blank(line[at]) && (by_blanks || line[at] != separator)) ++at;
    if (by_blanks && at == line.size()) break;
    const size_t begin = at;
    const bool opens_quote = at < line.size() && (line[at] == '"' || line[at] == '\'');
    const size_t quote_end = opens_quote ? closing_quote(line, at) : std::string_view::npos;
    if (quote_end != std::string_view::npos) at = quote_end + 1;
    while (at < line.size() && !ends_cell(line[at])) ++at;
    const std::string_view cell = trim(line.substr(begin, at - begin));
    const bool is_quoted = opens_quote && quote_end == begin + cell.size() - 1;
    cells.push_back(is_quoted ? trim(cell.substr(1, cell.size() - 2)) : cell);
  }
}

size_t filled_cell_count(const std::vector<std::string_view>& cells) {
  size_t count = cells.size();
  while (count > 0 && cells[count - 1].empty()) --count;
  return count;
}

char rewrite_number(std::string_view cell, std::string& plain) {
  size_t decimal_at = cell.find_last_of(".,");
  if (decimal_at != std::string_view::npos && cell.find(cell[decimal_at]) != decimal_at) {
    decimal_at = std::string_view::npos;  // A mark that repeats groups digits.
  }
  const bool has_fraction = decimal_at != std::string_view::npos;
  plain = cell.substr(0, decimal_at);
  if (!is_grouped_by_thousands(plain) || cell.ends_with(',')) {
    plain = cell;
    return 0;
  }
  std::erase_if(plain, [](char c) { return c == '.' || c == ',' || c == '\'' || c == ' '; });
  if (has_fraction) plain.append(".").append(cell.substr(decimal_at + 1));
  return has_fraction ? cell[decimal_at] : '\0';
}

bool looks_numeric(std::string_view cell) {
  std::string plain;
  rewrite_number(cell, plain);
  return parse_double(plain) || parse_iso8601(cell);
}

}  // namespace slamlab
