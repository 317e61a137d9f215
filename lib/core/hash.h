#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace slamlab {

/// XXH64, the same on every machine. It tells contents apart; it does not resist forgery.
uint64_t hash_bytes(std::string_view bytes, uint64_t seed = 0);

/// The 16 hexadecimal digits that `xxhsum` prints for the file, which may be larger than memory.
std::string hash_file(const std::filesystem::path& file);

}  // namespace slamlab
