#pragma once

#include <filesystem>
#include <vector>

#include "generate/bag_output.h"
#include "sensors/lidar/lidar.h"

namespace slamlab {

struct LidarTotals {
  size_t sweeps = 0;
  size_t rays = 0;
  size_t points = 0;
};

struct SweepOutputs {
  BagOutput& bag;
  std::filesystem::path dataset;
  OutputOptions options;
  Time start_time;
  SightSink seen;  ///< May be empty.
};

/// Simulates every sweep of every LiDAR in parallel, and writes them in the order in which they
/// end. A few sweeps for each thread are in memory at a time.
std::vector<LidarTotals> run_sweeps(const std::vector<Lidar>& lidars, const RayCaster& caster,
                                    const SweepOutputs& outputs);

}  // namespace slamlab
