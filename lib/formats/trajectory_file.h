#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "formats/trajectory_table.h"

namespace slamlab {

/// A trajectory in a table or a bag, and what it takes to read it.
struct TrajectorySource {
  std::filesystem::path file;  ///< A bag's may end in ":/topic".
  std::string topic;
  std::filesystem::path times_file;  ///< Stamps for a file that has none, as KITTI's times.txt.
  TableHints hints;
  std::string topic_option = "--topic";  ///< For messages.

  /// Moves a ":/topic" from the file's name to `topic`.
  TrajectorySource resolved() const;
};

/// The format is detected from the content.
Trajectory read_trajectory(const TrajectorySource& unresolved);

enum class TrajectoryFormat { tum, kitti, euroc, csv };
/// In the order of TrajectoryFormat.
const std::vector<std::string>& trajectory_format_names();

/// Throws InputError when the format needs stamps and the trajectory has none.
std::string format_trajectory(const Trajectory& trajectory, TrajectoryFormat format);

}  // namespace slamlab
