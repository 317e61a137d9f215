#pragma once

#include <fmt/core.h>
#include <string>
#include "core/program.h"

namespace slamlab {

inline std::string rinex_header_line(std::string_view content, std::string_view label) {
  return fmt::format("{:<60.60}{:<20}\n", content, label);
}

/// The first two lines. They hold no date, so the same inputs give the same bytes.
inline std::string rinex_opening(std::string_view file_type) {
  return rinex_header_line(fmt::format("     3.04{:11}{:<20}G: GPS", "", file_type),
                           "RINEX VERSION / TYPE") +
         rinex_header_line(fmt::format("slamlab {}", program_version()), "PGM / RUN BY / DATE");
}

}  // namespace slamlab
