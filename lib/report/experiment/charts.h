#pragma once

#include "eval/verdicts/agreement.h"

namespace slamlab {

// Charts of a whole experiment, in the form that web/drawing.js draws.

/// For each scene and varied key: the mean ATE of each system and rig at each value, with its
/// interval. Other varied keys are averaged over.
Json::Array variation_charts(const ExperimentResults& results);

/// For each scene and gated score of a limit search: each run against the key, with the gate and
/// each breaking point.
Json::Array limit_charts(const ExperimentResults& results);

/// The mean ATE of the best few, with its interval.
Json ranking_chart(const SceneRanking& ranking, const ExperimentResults& results);

/// Each paired cell's real ATE against its twin's.
Json agreement_chart(const Agreement& agreement, const ExperimentResults& results);

Json pareto_chart(const std::vector<RigOption>& options);

}  // namespace slamlab
