#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "core/pose.h"
#include "slam/scan.h"

namespace slamlab {

/// What a SLAM system may read of a dataset or recording: measurements and mounts, and no truth.
class Recording {
 public:
  /// A dataset, a bag, or a KITTI sequence. `topic` chooses among a bag's LiDARs.
  static std::unique_ptr<Recording> open(const std::filesystem::path& input,
                                         const std::string& topic);
  virtual ~Recording() = default;

  /// Known from the first scan on. The identity when the recording does not say.
  virtual Pose T_body_lidar() const = 0;
  virtual size_t scan_count() const = 0;
  virtual void for_each_scan(const std::function<void(const Scan&)>& visit) = 0;
};

std::unique_ptr<Recording> open_bag_recording(const std::filesystem::path& bag,
                                              const std::string& topic,
                                              size_t messages_per_scan = 1);

/// `zero` is the instant from which times.txt counts.
std::unique_ptr<Recording> open_kitti_recording(const std::filesystem::path& sequence, Time zero,
                                                const Pose& T_body_lidar);

}  // namespace slamlab
