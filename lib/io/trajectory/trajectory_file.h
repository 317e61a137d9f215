#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/time.h"
#include "geometry/pose.h"
#include "io/trajectory/trajectory_table.h"

namespace slamlab {

/// A trajectory in a file, a bag or a KITTI drive, and what it takes to read it.
struct TrajectorySource {
  std::filesystem::path file;  ///< A bag's may end in ":/topic".
  std::string topic;
  std::filesystem::path times_file;  ///< Stamps for a file that has none, as KITTI's times.txt.
  TableHints hints;
  std::string topic_option = "--topic";  ///< For messages.
  /// Else a pose that is not finite is an error, as it has to be in what a system is scored on.
  bool skips_dropouts = true;

  /// Moves a ":/topic" from the file's name to `topic`.
  TrajectorySource resolved() const;
};

/// The format is detected from the content.
Trajectory read_trajectory(const TrajectorySource& unresolved);

enum class TrajectoryFormat { tum, kitti, euroc, csv };
/// In the order of TrajectoryFormat.
inline const std::vector<std::string> trajectory_format_names{"tum", "kitti", "euroc", "csv"};

/// Throws InputError when the format needs stamps and the trajectory has none.
std::string format_trajectory(const Trajectory& trajectory, TrajectoryFormat format);

/// "t x y z qx qy qz qw\n", with nine decimals.
std::string tum_line(Time stamp, const Pose& pose);

/// The top three rows of the matrix, row by row, and a newline.
std::string kitti_line(const Pose& pose);

}  // namespace slamlab
