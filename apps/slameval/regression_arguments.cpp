#include "slameval/regression_arguments.h"

#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "report/experiment/ci_summaries.h"
#include "slameval/arguments.h"

namespace slamlab {

void RegressionArguments::add_to(Command& command) {
  command
      .add("--score", scores, "NAME",
           "Compare only this score; repeatable (default: position, rotation, RPE, poses, the map, "
           "CPU time and memory)")
      .add("--tolerance-percent", tolerance_percent, "X",
           "How much worse a score may be (default: 5)")
      .add("--factor", factor, "X",
           "This many times worse on every seed has regressed, whatever the noise (default: 3)")
      .add("--cost-factor", cost_factor, "X",
           "This many times the CPU time or memory has regressed (default: 4)")
      .flag("--strict", is_strict, "Fail on an inconclusive cell even if it does not look worse")
      .add("--junit", junit, "FILE", "Write a test case for each comparison")
      .add("--markdown", markdown, "FILE", "Write the comparison's summary");
}

bool RegressionArguments::is_any_given() const {
  return !scores.empty() || tolerance_percent || factor || cost_factor || is_strict ||
         !junit.empty() || !markdown.empty();
}

RegressionRules RegressionArguments::rules() const {
  RegressionRules rules{.scores = scores, .is_strict = is_strict};
  for (const std::string& score : scores) Json::from_option("--score", score).choice(score_names());
  if (tolerance_percent) rules.tolerance = *tolerance_percent / 100;
  rules.large_factor = factor.value_or(rules.large_factor);
  rules.cost_factor = cost_factor.value_or(rules.cost_factor);
  if (rules.tolerance < 0)
    throw InputError("--tolerance-percent: found {}, expected 0 or more", *tolerance_percent);
  if (rules.large_factor <= 1)
    throw InputError("--factor: found {}, expected more than 1", rules.large_factor);
  if (rules.cost_factor <= 1)
    throw InputError("--cost-factor: found {}, expected more than 1", rules.cost_factor);
  return rules;
}

void RegressionArguments::check_files(const std::filesystem::path& destination) const {
  for (const std::filesystem::path& file : {junit, markdown}) {
    if (file.parent_path() / "" != destination / "") check_output_file(file, true, {});
    if (is_regular_file(file) && read_start(file, 300).find(comparison_mark) == std::string::npos)
      throw InputError("{}: exists and is no comparison; choose another name", file.string());
  }
}

void RegressionArguments::write_files(const std::vector<Change>& changes) const {
  if (!junit.empty()) write_file(junit, changes_junit(changes));
  if (!markdown.empty()) write_file(markdown, changes_markdown(changes, rules()));
}

}  // namespace slamlab
