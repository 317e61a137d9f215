#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "geometry/trajectory.h"
#include "io/bag/reader.h"

namespace slamlab {

bool is_tf(const BagTopic& topic);

/// What read_bag_trajectory() can take from this bag.
std::vector<std::string> trajectory_topics(const BagReader& bag);

/// The poses of a pose, odometry, path or fix topic, or of TF as in "/tf:map.base_link", under
/// their headers' stamps. An empty `topic` stands for the only one; errors say to choose with
/// `option`.
Trajectory read_bag_trajectory(const BagReader& bag, std::string topic, std::string_view option);

}  // namespace slamlab
