#pragma once

#include "metrics/checkpoints.h"
#include "metrics/drift.h"
#include "metrics/relations.h"
#include "report/score_sheet.h"

// A sheet refers to the arguments that it was made from.
namespace slamlab {

/// `how` says in words how the errors were taken.
ScoreSheet ate_sheet(const Comparison& comparison, const PoseErrors& errors,
                     const std::string& how);
ScoreSheet rpe_sheet(const Comparison& comparison, const PoseErrors& errors,
                     const std::string& how);
ScoreSheet drift_sheet(const Comparison& comparison, const std::vector<DriftSegment>& segments);
ScoreSheet relations_sheet(const std::vector<Relation>& relations, const Trajectory& estimate,
                           const PoseErrors& errors);
ScoreSheet checkpoints_sheet(const CheckpointPasses& passes, const PoseErrors& errors);

}  // namespace slamlab
