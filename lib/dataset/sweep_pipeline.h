#pragma once

#include <vector>

#include "dataset/messages/message_queue.h"
#include "sim/sensors/lidar/lidar.h"

namespace slamlab {

struct LidarTotals {
  size_t sweeps = 0;
  size_t rays = 0;
  size_t points = 0;
};

struct SweepOutputs {
  const Writers& writers;
  MessageQueue* messages;  ///< Null when no format is a bag.
  Time start_time;
  size_t sweeps_per_thread;  ///< In memory at a time.
  SightSink seen;            ///< May be empty.
};

/// Simulates every sweep of every LiDAR in parallel, and writes them in the order in which they
/// end.
std::vector<LidarTotals> run_sweeps(const std::vector<Lidar>& lidars, const RayCaster& caster,
                                    const SweepOutputs& outputs);

}  // namespace slamlab
