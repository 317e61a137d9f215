#pragma once

#include <filesystem>
#include <string>
#include "report/results.h"

namespace slamlab {

/// One page that works offline. `folder` is the sweep's, whose datasets give the top views.
std::string sweep_report_html(const SweepResults& results, const std::filesystem::path& folder);

}  // namespace slamlab
