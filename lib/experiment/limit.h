#pragma once

#include "experiment/experiment.h"

namespace slamlab {

struct LimitSearch {
  std::string key;  ///< As in a matrix's "vary".
  double from = 0;  ///< The easy end.
  double to = 0;
  size_t steps = 6;
  bool is_whole = false;
  size_t max_failures = 0;  ///< Of the seeds, at a value that still passes.
};

/// Where one system starts to fail, in one scene and with one rig.
struct Limit {
  RunResult contender;
  std::optional<double> last_pass;
  std::optional<double> first_failure;
  std::string reason;
  std::filesystem::path failing_dataset;
  std::vector<std::string> warnings;  ///< Of the run that gave the reason.
};

struct LimitResults {
  std::vector<Limit> limits;
  ExperimentResults runs;

  std::string table() const;
  Json to_json() const;
};

/// Bisects between both ends, which takes failing to be monotonic. It keeps a dataset on which each
/// fails.
LimitResults find_limits(const Matrix& matrix, const LimitSearch& search, ExperimentFolder& folder);

/// Throws InputError when the search cannot work.
void check_limit_search(const Matrix& matrix, const LimitSearch& search);

}  // namespace slamlab
