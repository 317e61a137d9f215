#pragma once

#include <initializer_list>

#include "core/output_file.h"
#include "core/time.h"

namespace slamlab {

/// Rows of a stamp and numbers, with all their digits, and perhaps a last plain word.
class CsvFile {
 public:
  CsvFile(const std::filesystem::path& file, std::string_view header);

  void add(Time stamp, std::initializer_list<double> values, std::string_view word = {});
  void close() { file_.close(); }

 private:
  OutputFile file_;
  std::string row_;
};

/// A CSV cell, quoted where needed, that no spreadsheet takes for a formula.
std::string csv_cell(std::string_view text);

}  // namespace slamlab
