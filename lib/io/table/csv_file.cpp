#include "io/table/csv_file.h"

#include <array>
#include <charconv>

#include "core/files.h"
#include "core/text.h"

namespace slamlab {

CsvFile::CsvFile(const std::filesystem::path& file, std::string_view header)
    : file_(created_folder(file.parent_path()) / file.filename()) {
  file_.write(std::string(header) + '\n');
}

void CsvFile::add(Time stamp, std::initializer_list<double> values, std::string_view word) {
  row_ = format_seconds(stamp);
  for (const double value : values) {
    std::array<char, 40> digits{','};
    const bool is_count = std::abs(value) < 1e15 && value == std::round(value);
    row_.append(
        digits.data(),
        is_count
            ? std::to_chars(digits.begin() + 1, digits.end(), static_cast<int64_t>(value)).ptr
            : std::to_chars(digits.begin() + 1, digits.end(), std::isnan(value) ? NAN : value).ptr);
  }
  if (!word.empty()) (row_ += ',') += word;
  file_.write(row_ += '\n');
}

std::string csv_cell(std::string_view text) {
  const bool is_formula = text.find_first_of("=+-@\t\r") == 0 && !parse_double(text);
  std::string cell = (is_formula ? "'" : "") + std::string(text);
  if (cell.find_first_of(",\"\r\n") == std::string::npos) return cell;
  return '"' + replace_all(cell, "\"", "\"\"") + '"';
}

}  // namespace slamlab
