#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace slamlab {

/// A data packet of a Velodyne with 16 or 32 lasers.
struct VelodynePacket {
  struct Block {
    double azimuth_deg;                  ///< Clockwise.
    std::array<uint16_t, 32> distances;  ///< In the model's steps. Zero is no return.
  };

  uint32_t past_the_hour_us;
  std::vector<Block> blocks;  ///< Of dual returns, only the second of each pair.
};

/// Appends those that are anywhere in `bytes`. They are known by their twelve block flags, so this
/// serves pcap, pcapng, bare payloads and ROS messages alike.
void find_velodyne_packets(std::string_view bytes, std::vector<VelodynePacket>& packets);

}  // namespace slamlab
