#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "core/output_file.h"
#include "sensors/lidar/returns.h"

namespace slamlab {

/// Streams one sweep into a KITTI scan and its labels, in pieces that are still in the cache when
/// the kernel copies them.
class KittiScanEncoder {
 public:
  /// `T_scan_local` takes points from the ray caster's frame into the scan's, which removes the
  /// motion distortion. Without it, each point stays in the frame in which it was fired.
  KittiScanEncoder(const std::filesystem::path& scan_file, const std::filesystem::path& label_file,
                   const std::optional<FloatTransform>& T_scan_local);

  void add(const ReturnTile& tile);
  void close();

  struct Point {
    Float3 position;
    float reflectance;
  };

 private:
  void append(std::span<const uint16_t> lanes, const uint32_t* labels_by_lane);
  void flush();

  OutputFile scan_file_;
  OutputFile label_file_;
  std::optional<FloatTransform> T_scan_local_;
  LaneArray<Point> by_lane_;
  LaneArray<Point> points_;
  LaneArray<uint32_t> labels_;
  size_t pending_ = 0;
};

}  // namespace slamlab
