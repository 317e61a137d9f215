#pragma once

#include "formats/bag/reader.h"
#include "slam/scan.h"

namespace slamlab {

struct DecodedScan {
  MessageHeader header;
  std::vector<ScanPoint> points;
  bool has_times = true;
  std::vector<float> intensities;
  std::vector<uint16_t> rings;
};

/// A PointCloud2, a LaserScan or Livox's CustomMsg.
DecodedScan decode_scan(const BagMessage& message, bool with_details = false);

/// Turns a driver's point times, in any unit and from any zero, into seconds after `stamp`. Returns
/// false, and leaves zeros, when they make no sense.
bool normalise_point_times(std::vector<double>& times, Time stamp);

}  // namespace slamlab
