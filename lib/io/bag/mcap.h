#pragma once

#include <cstdint>
#include <string_view>

/// What the MCAP reader and writer share.
namespace slamlab::mcap {

inline constexpr std::string_view magic = "\x89MCAP0\r\n";
/// A record starts with its opcode and the 64-bit length of its content.
inline constexpr uint64_t record_prefix_size = 9;
inline constexpr uint64_t footer_content_size = 20;

enum class Opcode : uint8_t {
  header = 0x01,
  footer = 0x02,
  schema = 0x03,
  channel = 0x04,
  message = 0x05,
  chunk = 0x06,
  message_index = 0x07,
  chunk_index = 0x08,
  statistics = 0x0B,
  summary_offset = 0x0E,
  data_end = 0x0F,
};

}  // namespace slamlab::mcap
