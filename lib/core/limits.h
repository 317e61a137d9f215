#pragma once

#include <cstdint>

/// Sizes beyond which input is refused before it is read. docs/limits.md lists them.
namespace slamlab::limits {

inline constexpr uint64_t json_file_bytes = uint64_t{256} << 20;
inline constexpr uint64_t text_file_bytes = uint64_t{2} << 30;
inline constexpr uint64_t binary_file_bytes = uint64_t{8} << 30;
/// A pipe or a device does not tell its size, so it is read up to here.
inline constexpr uint64_t pipe_bytes = uint64_t{1} << 30;
/// Of a packed file, and of one chunk or message in a bag.
inline constexpr uint64_t expanded_bytes = uint64_t{2} << 30;

}  // namespace slamlab::limits
