#pragma once

#include <string>

namespace slamlab {

class BagReader;

/// For a LiDAR whose sweeps come in several messages.
struct SweepParts {
  size_t count = 1;
  double period_s = 0;
};

/// From the topic's first messages: sectors that follow each other round make a turn, and the
/// slivers of a LiDAR that does not spin are gathered for 0.1 s.
SweepParts find_sweep_parts(const BagReader& bag, const std::string& topic);

}  // namespace slamlab
