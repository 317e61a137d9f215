#include "core/random.h"

#include <algorithm>

#include "core/fast_math.h"
#include "core/hash.h"
#include "core/lanes.h"
#include "core/threefry.h"

namespace slamlab {
namespace {

constexpr uint32_t lanes = 16;
/// Four words from each of 16 counters, laid out so that one vector holds one word of each.
using Block = std::array<float, 4 * lanes>;

struct Address {
  Words4 key;
  uint64_t index;
};

/// The midpoints of 2^23 equal steps: never 0 or 1.
float to_unit_interval(uint32_t bits) {
  return (static_cast<float>(static_cast<int32_t>(bits >> 9)) + 0.5F) * 0x1p-23F;
}

SLAMLAB_VECTORISED void draw_uniform(const Address address, uint32_t block,
                                     Block& values) noexcept {
  const auto low = static_cast<uint32_t>(address.index);
  const auto high = static_cast<uint32_t>(address.index >> 32);
  for (uint32_t lane = 0; lane < lanes; ++lane) {
    const Words4 words = threefry13({lane, block, low, high}, address.key);
    for (uint32_t word = 0; word < 4; ++word) {
      values[word * lanes + lane] = to_unit_interval(words[word]);
    }
  }
}

/// Box and Muller (1958).
SLAMLAB_VECTORISED void uniform_to_normal(Block& values) noexcept {
  constexpr size_t half = std::tuple_size_v<Block> / 2;
  for (size_t i = 0; i < half; ++i) {
    const float radius = std::sqrt(-2 * fast_log(values[i]));
    const CosSin angle = fast_cos_sin(values[half + i] - 0.5F);
    values[i] = radius * angle.cos;
    values[half + i] = radius * angle.sin;
  }
}

void fill(uint64_t seed, uint64_t name_hash, uint64_t index, bool normal, std::span<float> values) {
  const Address address{{static_cast<uint32_t>(seed), static_cast<uint32_t>(seed >> 32),
                         static_cast<uint32_t>(name_hash), static_cast<uint32_t>(name_hash >> 32)},
                        index};
  alignas(64) Block drawn;
  for (uint32_t block = 0; !values.empty(); ++block) {
    draw_uniform(address, block, drawn);
    if (normal) uniform_to_normal(drawn);
    const size_t count = std::min(drawn.size(), values.size());
    std::copy_n(drawn.begin(), count, values.begin());
    values = values.subspan(count);
  }
}

}  // namespace

RandomStream::RandomStream(uint64_t seed, std::string_view name)
    : seed_(seed), name_hash_(hash_bytes(name)) {}

void RandomStream::fill_normal(uint64_t index, std::span<float> values) const {
  fill(seed_, name_hash_, index, true, values);
}

void RandomStream::fill_uniform(uint64_t index, std::span<float> values) const {
  fill(seed_, name_hash_, index, false, values);
}

}  // namespace slamlab
