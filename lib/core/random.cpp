#include "core/random.h"

#include <Random123/threefry.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>

#include "core/hash.h"
#include "core/simd.h"

namespace slamlab {
namespace {

constexpr uint32_t lanes = 16;
/// Four words from each of 16 counters, laid out so that one vector holds one word of each.
using Block = std::array<float, 4 * lanes>;

struct Address {
  threefry4x32_key_t key;
  uint64_t index;
};

/// The midpoints of 2^23 equal steps: never 0 or 1.
float to_unit_interval(uint32_t bits) {
  return (static_cast<float>(static_cast<int32_t>(bits >> 9)) + 0.5F) * 0x1p-23F;
}

SLAMLAB_VECTORISED void draw_uniform(const Address address, uint32_t block,
                                     Block& values) noexcept {
  // Random123's own faster variant: Threefry passes BigCrush from 12 rounds on.
  constexpr unsigned rounds = 13;
  const auto low = static_cast<uint32_t>(address.index);
  const auto high = static_cast<uint32_t>(address.index >> 32);
  for (uint32_t lane = 0; lane < lanes; ++lane) {
    const threefry4x32_ctr_t words =
        threefry4x32_R(rounds, {{lane, block, low, high}}, address.key);
    for (uint32_t word = 0; word < 4; ++word) {
      values[word * lanes + lane] = to_unit_interval(words.v[word]);
    }
  }
}

// The C library's log and sin would keep the loop scalar. These series are good to about 1e-7.

float natural_log(float x) {
  const auto bits = std::bit_cast<int32_t>(x);
  const int32_t exponent = (bits - std::bit_cast<int32_t>(std::numbers::sqrt2_v<float> / 2)) >> 23;
  const auto mantissa = std::bit_cast<float>(bits - exponent * (1 << 23));
  const float s = (mantissa - 1) / (mantissa + 1);
  const float s2 = s * s;
  return static_cast<float>(exponent) * std::numbers::ln2_v<float> +
         2 * s * (1 + s2 * (1.F / 3 + s2 * (1.F / 5 + s2 * (1.F / 7))));
}

/// For |x| <= pi / 2.
float sine(float x) {
  const float x2 = x * x;
  const float tail = -1.F / 5040 + x2 * (1.F / 362880 - x2 * (1.F / 39916800));
  return x * (1 + x2 * (-1.F / 6 + x2 * (1.F / 120 + x2 * tail)));
}

/// Box and Muller (1958).
SLAMLAB_VECTORISED void uniform_to_normal(Block& values) noexcept {
  constexpr size_t half = std::tuple_size_v<Block> / 2;
  constexpr float pi = std::numbers::pi_v<float>;
  for (size_t i = 0; i < half; ++i) {
    const float radius = std::sqrt(-2 * natural_log(values[i]));
    const float half_angle = pi * (values[half + i] - 0.5F);
    const float s = sine(half_angle);
    const float c = sine(pi / 2 - std::abs(half_angle));
    values[i] = radius * (c * c - s * s);
    values[half + i] = radius * 2 * s * c;
  }
}

void fill(uint64_t seed, uint64_t name_hash, uint64_t index, bool normal, std::span<float> values) {
  const Address address{
      {{static_cast<uint32_t>(seed), static_cast<uint32_t>(seed >> 32),
        static_cast<uint32_t>(name_hash), static_cast<uint32_t>(name_hash >> 32)}},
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
