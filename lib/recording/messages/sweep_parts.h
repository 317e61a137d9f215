#pragma once

#include "recording/messages/message_reader.h"
#include "recording/point_clock.h"

namespace slamlab {

/// A message of any LiDAR, with its points' times in seconds after its stamp.
DecodedScan decode_scan(const BagMessage& message, const PointClock& clock,
                        bool with_details = false);

/// From the topic's first messages.
PointClock find_point_clock(const BagReader& bag, const std::string& topic);

/// From the topic's first messages: sectors that follow each other round make a turn, and the
/// slivers of a LiDAR that does not spin are gathered for 0.1 s.
SweepParts find_sweep_parts(const BagReader& bag, const std::string& topic,
                            const PointClock& clock);

}  // namespace slamlab
