#pragma once

#include <filesystem>
#include <map>
#include <string>
#include "eval/verdicts/regression.h"

namespace slamlab {

/// junit.xml, and report.html, which works offline. `folder` is the experiment's, whose datasets
/// give the top views.
std::map<std::string, std::string> report_files(const ExperimentResults& results,
                                                const std::filesystem::path& folder);

// What a CI system shows: JUnit XML and Markdown.

std::string results_junit(const ExperimentResults& results);
std::string changes_markdown(const std::vector<Change>& changes, const RegressionRules& rules);
std::string changes_junit(const std::vector<Change>& changes, const RegressionRules& rules);

}  // namespace slamlab
