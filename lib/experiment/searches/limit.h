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

std::string limits_table(const ExperimentResults& results);
Json limits_json(const ExperimentResults& results);

/// Bisects between both ends, which takes failing to be monotonic. It keeps a dataset on which each
/// fails.
ExperimentResults find_limits(const Matrix& matrix, const LimitSearch& search,
                              ExperimentFolder& folder);

/// Throws InputError when the search cannot work.
void check_limit_search(const Matrix& matrix, const LimitSearch& search);

}  // namespace slamlab
