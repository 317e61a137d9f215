#pragma once

#include <filesystem>
#include <string>
#include "formats/trajectory.h"
#include "slam/input/recording.h"
#include "slam/track_report.h"

namespace slamlab {

struct SlamOutcome {
  Trajectory body_path;
  std::string summary;  ///< One line.
};

/// Each reads and checks its parameters, runs on the input, and writes its map into `folder`.
using SlamSystem = SlamOutcome(const std::filesystem::path& input, const Json& parameters,
                               const std::filesystem::path& folder);

SlamSystem run_lidar3d;
SlamSystem run_lidar2d;
SlamSystem run_solid_state;
SlamSystem run_road_vector;
SlamSystem run_gnss_ins_lidar;
SlamSystem run_dead_reckoning;
SlamSystem run_pose_graph;

/// Visits the scans, with a progress bar, until the user interrupts.
void process_scans(Recording& recording, const std::function<void(const Scan&)>& visit);

}  // namespace slamlab
