#include "formats/velodyne_packets.h"

#include "formats/bytes.h"

namespace slamlab {

namespace {

constexpr std::string_view block_flag = "\xFF\xEE";
constexpr size_t block_count = 12, block_size = 100, packet_size = 1206;

bool is_packet(std::string_view bytes) {
  for (size_t block = 0; block < block_count; ++block) {
    if (bytes.size() < packet_size || !bytes.substr(block * block_size).starts_with(block_flag))
      return false;
  }
  return true;
}

VelodynePacket decode(std::string_view bytes) {
  constexpr uint8_t dual_return = 0x39;
  ByteReader footer(bytes.substr(block_count * block_size));
  VelodynePacket packet{footer.read<uint32_t>(), {}};
  const size_t stride = footer.read<uint8_t>() == dual_return ? 2 : 1;
  for (size_t i = stride - 1; i < block_count; i += stride) {
    ByteReader in(bytes.substr(i * block_size + block_flag.size()));
    VelodynePacket::Block& block = packet.blocks.emplace_back();
    block.azimuth_deg = in.read<uint16_t>() / 100.0;
    for (uint16_t& distance : block.distances) {
      distance = in.read<uint16_t>();
      in.take(1);  // Reflectivity.
    }
  }
  return packet;
}

}  // namespace

void find_velodyne_packets(std::string_view bytes, std::vector<VelodynePacket>& packets) {
  for (size_t at = bytes.find(block_flag); at != std::string_view::npos;
       at = bytes.find(block_flag, at + 1)) {
    if (!is_packet(bytes.substr(at))) continue;
    packets.push_back(decode(bytes.substr(at)));
    at += packet_size - 1;
  }
}

}  // namespace slamlab
