#pragma once

#include "eval/verdicts/ranking.h"
#include "io/chart.h"

namespace slamlab {

struct TitledChart {
  std::string title;
  Chart chart;
};

/// For each scene and varied key: the mean ATE of each system and rig at each value, with its
/// interval. Other varied keys are averaged over.
std::vector<TitledChart> variation_charts(const ExperimentResults& results);

/// The mean ATE of the best few, with its interval.
Chart ranking_chart(const SceneRanking& ranking);

Chart pareto_chart(const std::vector<RigOption>& options);

}  // namespace slamlab
