#pragma once

#include "eval/trajectory/drift.h"
#include "eval/trajectory/integrity.h"
#include "eval/trajectory/marks.h"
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

ScoreSheet integrity_sheet(const std::optional<Integrity>& positions,
                           const std::optional<Integrity>& velocities);

}  // namespace slamlab
