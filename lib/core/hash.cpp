#include "core/hash.h"

#define XXH_INLINE_ALL
#include <fmt/core.h>
#include <xxhash.h>

#include "core/files.h"

namespace slamlab {

uint64_t hash_bytes(std::string_view bytes, uint64_t seed) {
  return XXH64(bytes.data(), bytes.size(), seed);
}

std::string hash_file(const std::filesystem::path& file) {
  return fmt::format("{:016x}", hash_bytes(read_bytes(file)));
}

}  // namespace slamlab
