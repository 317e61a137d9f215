#pragma once

#include <string>

#include "report/results.h"

namespace slamlab {

/// One HTML file that works offline: the outcome, each scene's ranking, and every run's path.
std::string sweep_report_html(const SweepResults& results);

}  // namespace slamlab
