#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace slamlab {

/// Splits a line into trimmed, unquoted cells, up to a trailing "# comment".
void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

/// The number of cells up to the last one that holds anything.
size_t filled_cell_count(const std::vector<std::string_view>& cells);

/// Rewrites a number's decimal comma and digit grouping: "1.234,5" becomes "1234.5".
/// Returns the decimal mark that the cell uses, or 0.
char rewrite_number(std::string_view cell, std::string& plain);

bool looks_numeric(std::string_view cell);

}  // namespace slamlab
