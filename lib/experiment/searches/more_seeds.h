#pragma once

#include "eval/verdicts/regression.h"
#include "experiment/experiment.h"

namespace slamlab {

/// Doubles the seeds of each cell that fails against the baseline only because it is undecided,
/// until it is decided or has `max_seeds`. The new runs are added to `results`.
void add_seeds_until_decided(const Matrix& matrix, const ExperimentResults& baseline,
                             const RegressionRules& rules, size_t max_seeds,
                             ExperimentFolder& folder, ExperimentResults& results);

}  // namespace slamlab
