#pragma once

#include "recording/recording.h"

namespace slamlab {

/// The returns that ride with the robot: a mast, a bonnet, its own chassis. To a matcher they say
/// that nothing moves. They are known by staying at one near range while the rest of the view
/// changes.
class OwnBody {
 public:
  /// From some scans spread over the whole recording, since it may start at rest. Only every
  /// `stride`-th may be used.
  explicit OwnBody(Recording& recording, size_t stride = 1);

  bool is_seen_by(size_t lidar) const {
    return lidar < reaches_m_.size() && !reaches_m_[lidar].empty();
  }
  /// For a LiDAR that sees it.
  Scan removed_from(const Scan& scan) const;

 private:
  /// For each LiDAR and direction, the range up to which a return is the body's.
  std::vector<std::vector<float>> reaches_m_;
};

}  // namespace slamlab
