#pragma once

#include "common/command_line.h"
#include "eval/verdicts/regression.h"

namespace slamlab {

/// How two sweeps are compared, for `compare` and for `--baseline`.
struct RegressionArguments {
  std::vector<std::string> scores;
  std::optional<double> tolerance_percent;
  std::optional<double> factor;
  std::optional<double> cost_factor;
  bool is_strict = false;
  std::filesystem::path junit;
  std::filesystem::path markdown;

  void add_to(Command& command);
  bool is_any_given() const;
  /// Throws InputError for a value out of range.
  RegressionRules rules() const;
  /// Throws InputError unless each file is new or holds an earlier comparison, so that a sweep's
  /// command can be repeated. They may lie in `destination`, which need not exist yet.
  void check_files(const std::filesystem::path& destination) const;
  void write_files(const std::vector<Change>& changes) const;
};

}  // namespace slamlab
