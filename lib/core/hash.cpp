#include "core/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <cstring>
#include <fstream>
#include <vector>

#include "core/error.h"

namespace slamlab {

uint64_t hash_bytes(std::string_view bytes, uint64_t seed) {
  return XXH64(bytes.data(), bytes.size(), seed);
}

std::string hash_file(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary);
  XXH64_state_t state;
  XXH64_reset(&state, 0);
  for (std::vector<char> piece(1 << 18); in;) {
    in.read(piece.data(), std::ssize(piece));
    XXH64_update(&state, piece.data(), in.gcount());
  }
  if (!in.eof()) throw InputError("{}: cannot read it: {}", file.string(), std::strerror(errno));
  return fmt::format("{:016x}", XXH64_digest(&state));
}

}  // namespace slamlab
