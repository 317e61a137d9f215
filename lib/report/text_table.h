#pragma once

#include <string>
#include <vector>

namespace slamlab {

/// Columns lined up for a terminal: those of numbers to the right, the others to the left.
std::string text_table(const std::vector<std::vector<std::string>>& rows);

}  // namespace slamlab
