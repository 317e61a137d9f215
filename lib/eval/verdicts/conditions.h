#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/time.h"

namespace slamlab {

struct Trajectory;

/// Something that makes SLAM hard, and that was true for a while. Times count from the true path's
/// start.
struct Condition {
  std::string name;
  TimeSpan span;
  std::string evidence;  ///< Its most extreme figure, in words.
};

/// From the true path, and from as much of the dataset's truth/ folder as there is.
std::vector<Condition> find_conditions(const Trajectory& truth,
                                       const std::filesystem::path& folder);

}  // namespace slamlab
