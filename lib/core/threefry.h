#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace slamlab {

using Words4 = std::array<uint32_t, 4>;

/// Threefry-4x32 (Salmon et al. 2011), which passes BigCrush from 12 rounds on. Not every
/// distribution packages its authors' library, and a draw must not depend on that.
constexpr Words4 threefry13(Words4 x, const Words4& key) {
  constexpr uint32_t rounds = 13, parity = 0x1BD11BDA;
  constexpr std::array<std::array<int, 2>, 8> rotations{
      {{10, 26}, {11, 21}, {13, 27}, {23, 5}, {6, 20}, {17, 11}, {25, 10}, {18, 20}}};
  const std::array schedule{key[0], key[1], key[2], key[3],
                            parity ^ key[0] ^ key[1] ^ key[2] ^ key[3]};
#pragma GCC unroll 13
  for (uint32_t round = 0; round < rounds; ++round) {
    if (const uint32_t injection = round / 4; round % 4 == 0) {
      x = {x[0] + schedule[injection % 5], x[1] + schedule[(injection + 1) % 5],
           x[2] + schedule[(injection + 2) % 5], x[3] + schedule[(injection + 3) % 5] + injection};
    }
    const uint32_t first = round % 2 == 0 ? 1 : 3, second = 4 - first;
    x[0] += x[first];
    x[first] = std::rotl(x[first], rotations[round % 8][0]) ^ x[0];
    x[2] += x[second];
    x[second] = std::rotl(x[second], rotations[round % 8][1]) ^ x[2];
  }
  return x;
}

}  // namespace slamlab
