#pragma once

#include <cstdint>

namespace slamlab {

/// A voxel's integer coordinates in one word. They wrap after two million voxels, which a local
/// map never spans.
inline uint64_t voxel_key(int64_t x, int64_t y, int64_t z) {
  constexpr uint64_t mask = (1 << 21) - 1;
  return (x & mask) << 42 | (y & mask) << 21 | (z & mask);
}

struct VoxelHash {
  uint64_t operator()(uint64_t key) const {
    key = (key ^ key >> 32) * 0x9E3779B97F4A7C15;
    return key ^ key >> 32;
  }
};

}  // namespace slamlab
