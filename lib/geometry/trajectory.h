#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/time.h"
#include "geometry/earth.h"

namespace slamlab {

/// Poses as a file or a system gave them.
struct Trajectory {
  std::string name;    ///< Where it came from, for messages.
  std::string format;  ///< Such as "TUM".
  std::vector<Pose> poses;
  std::vector<Time> stamps;     ///< One for each pose and never falling, or none.
  std::vector<int64_t> frames;  ///< Rising frame numbers, where a file without stamps has them.
  bool has_orientation = true;  ///< Without it, every rotation is the identity.
  /// Where the file is geodetic: the poses are east, north and up from here.
  std::optional<Geodetic> origin;

  size_t size() const { return poses.size(); }
  bool has_time() const { return !stamps.empty(); }

  void append(Time stamp, const Pose& pose);
  /// The poses at these indices.
  Trajectory select(const std::vector<size_t>& indices) const;
  /// Interpolated. Empty outside the stamps, and between stamps more than `max_gap` apart.
  std::optional<Pose> pose_at(Time time, Duration max_gap = Duration::max()) const;
  /// The distance travelled up to each pose.
  std::vector<double> path_lengths_m() const;
};

}  // namespace slamlab
