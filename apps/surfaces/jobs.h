#pragma once

#include "io/cloud/surfels.h"

namespace slamlab {

/// See reconstruct_surface() and guess_alignments(), whose work these do.
std::vector<Surfel> cut_into_surfels(const std::vector<SurveyPoint>& survey, double cell_m);
std::vector<Pose> match_features(const Cloud& source, const Cloud& target, double cell_m);

/// Surfels for the gaps in the lowest floor that are surrounded by it. `found` are the survey's
/// own.
std::vector<Surfel> close_floor(const std::vector<Surfel>& found, double cell_m);

/// The widest gap that close_floor() closes is twice this.
inline constexpr double floor_gap_reach_m = 4;

}  // namespace slamlab
