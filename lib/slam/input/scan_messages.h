#pragma once

#include <string>
#include "geometry/scan.h"
#include "io/bag/reader.h"
#include "slam/input/point_clock.h"

namespace slamlab {

struct DecodedScan {
  MessageHeader header;
  std::vector<ScanPoint> points;

  std::vector<float> intensities;
  std::vector<uint16_t> rings;
};

/// A PointCloud2, a LaserScan or Livox's CustomMsg.
DecodedScan decode_scan(const BagMessage& message, const PointClock& clock,
                        bool with_details = false);

/// From the topic's first messages. Only a PointCloud2 leaves its times open.
PointClock find_point_clock(const BagReader& bag, const std::string& topic);

/// For a LiDAR whose sweeps come in several messages.
struct SweepParts {
  size_t count = 1;
  double period_s = 0;
};

/// From the topic's first messages: sectors that follow each other round make a turn, and the
/// slivers of a LiDAR that does not spin are gathered for 0.1 s.
SweepParts find_sweep_parts(const BagReader& bag, const std::string& topic,
                            const PointClock& clock);

}  // namespace slamlab
