#pragma once

#include "estimation/icp.h"
#include "eval/cloud_distance.h"
#include "map_eval/map_score.h"
#include "report/score_sheet.h"

namespace slamlab {

/// With less of A near B, an alignment has probably failed.
inline constexpr double least_icp_overlap = 0.3;

/// Adds how A was moved, and warns when little of it ended near B.
void add_icp(ScoreSheet& sheet, const IcpResult& icp);

// A sheet refers to the clouds and scores that it was made from.

/// Distances from `colour_max_m` on have the brightest colour.
ScoreSheet cloud_sheet(const Cloud& a, const CloudDistances& distances,
                       const std::vector<double>& thresholds_m, const std::optional<IcpResult>& icp,
                       double colour_max_m);
ScoreSheet map_sheet(const MapPoints& map, const MapScore& result, const MapScoring& scoring);

}  // namespace slamlab
