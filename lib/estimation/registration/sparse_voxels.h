#pragma once

#include <tsl/robin_map.h>

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "geometry/voxels.h"

namespace slamlab {

using VoxelIndex = std::array<int64_t, 3>;

/// The voxel that holds a position, which is given in voxels.
inline VoxelIndex floored(const Vector3& position) {
  const auto floor = [](double x) {
    const auto towards_zero = static_cast<int64_t>(x);
    return towards_zero - (x < static_cast<double>(towards_zero) ? 1 : 0);
  };
  return {floor(position.x()), floor(position.y()), floor(position.z())};
}

/// A value for each occupied voxel. Only bricks of 4 x 4 x 4 voxels are hashed, so the table stays
/// in the cache, and neighbours share a look-up.
///
/// The time goes into waiting for memory: first for a brick's slot, then for its value. Each step
/// is therefore taken for a batch of voxels, so that their waits overlap.
template <typename Value>
class SparseVoxels {
 public:
  SparseVoxels() { pages_.push_back(std::make_unique<Page>()); }

  /// Calls `visit(i, value)` for each of the indices in order, and adds the voxels that are new.
  template <typename Visit>
  void update(std::span<const VoxelIndex> indices, const Visit& visit) {
    std::array<uint32_t*, batch> slots;
    for (size_t first = 0; first < indices.size(); first += batch) {
      const size_t count = std::min(batch, indices.size() - first);
      for (size_t i = 0; i < count; ++i) {
        slots[i] = &brick_at(indices[first + i])[place_in_brick(indices[first + i])];
        __builtin_prefetch(slots[i]);
      }
      for (size_t i = 0; i < count; ++i) {
        if (*slots[i] == no_slot) *slots[i] = take_slot();
        prefetch(*slots[i]);
      }
      for (size_t i = 0; i < count; ++i) visit(first + i, value_in(*slots[i]));
    }
  }

  /// Calls `visit(i, values)` with the occupied ones of the 2 x 2 x 2 voxels from `lows[i]` up,
  /// with x changing fastest.
  template <typename Visit>
  void for_each_cube(std::span<const VoxelIndex> lows, const Visit& visit) const {
    constexpr size_t cubes = batch / 8;
    std::array<std::array<const uint32_t*, 8>, cubes> slots;
    for (size_t first = 0; first < lows.size(); first += cubes) {
      const size_t count = std::min(cubes, lows.size() - first);
      for (size_t i = 0; i < count; ++i) slots[i] = slots_of_cube(lows[first + i]);
      for (size_t i = 0; i < 8 * count; ++i) prefetch(*slots[i / 8][i % 8]);
      for (size_t i = 0; i < count; ++i) {
        std::array<const Value*, 8> values;
        size_t occupied = 0;
        for (const uint32_t* slot : slots[i]) {
          values[occupied] = &value_in(*slot);
          occupied += *slot != no_slot ? 1 : 0;
        }
        visit(first + i, std::span(values).first(occupied));
      }
    }
  }

  template <typename Predicate>
  void erase_if(const Predicate& is_due) {
    latest_ = nullptr;
    for (auto brick = bricks_.begin(); brick != bricks_.end();) {
      for (uint32_t& slot : *brick->second) {
        if (slot == no_slot || !is_due(value_in(slot))) continue;
        value_in(slot) = {};
        free_slots_.push_back(std::exchange(slot, no_slot));
      }
      brick = *brick->second == Brick{} ? bricks_.erase(brick) : std::next(brick);
    }
  }

 private:
  static constexpr uint32_t no_slot = 0, slots_per_page = 1024;
  static constexpr size_t batch = 128;
  using Brick = std::array<uint32_t, 64>;
  using Page = std::array<Value, slots_per_page>;

  static uint64_t brick_key(const VoxelIndex& index) {
    return voxel_key(index[0] >> 2, index[1] >> 2, index[2] >> 2);
  }
  static size_t place_in_brick(const VoxelIndex& index) {
    return (index[0] & 3) + 4 * (index[1] & 3) + 16 * (index[2] & 3);
  }

  Brick& brick_at(const VoxelIndex& index) {
    if (const uint64_t key = brick_key(index); latest_ == nullptr || key != latest_key_) {
      std::unique_ptr<Brick>& brick = bricks_[key];
      if (!brick) brick = std::make_unique<Brick>();
      latest_ = brick.get();
      latest_key_ = key;
    }
    return *latest_;
  }

  std::array<const uint32_t*, 8> slots_of_cube(const VoxelIndex& low) const {
    static constexpr Brick empty{};
    // A bit for each axis along which the cube reaches into the next brick.
    const auto borders = (low[0] & 3) / 3 + 2 * ((low[1] & 3) / 3) + 4 * ((low[2] & 3) / 3);
    std::array<const Brick*, 8> bricks{};
    std::array<const uint32_t*, 8> slots{};
    for (int corner = 0; corner < 8; ++corner) {
      const VoxelIndex index{low[0] + (corner & 1), low[1] + (corner >> 1 & 1),
                             low[2] + (corner >> 2)};
      if ((corner & borders) == corner) {
        const auto found = bricks_.find(brick_key(index));
        bricks[corner] = found != bricks_.end() ? found->second.get() : &empty;
      }
      slots[corner] = &(*bricks[corner & borders])[place_in_brick(index)];
      __builtin_prefetch(slots[corner]);
    }
    return slots;
  }

  void prefetch(uint32_t slot) const {
    constexpr size_t cache_line = 64;
    for (size_t byte = 0; byte < sizeof(Value); byte += cache_line)
      __builtin_prefetch(reinterpret_cast<const char*>(&value_in(slot)) + byte);
  }

  Value& value_in(uint32_t slot) const {
    return (*pages_[slot / slots_per_page])[slot % slots_per_page];
  }

  uint32_t take_slot() {
    if (!free_slots_.empty()) {
      const uint32_t slot = free_slots_.back();
      free_slots_.pop_back();
      return slot;
    }
    if (++last_slot_ / slots_per_page == pages_.size()) pages_.push_back(std::make_unique<Page>());
    return last_slot_;
  }

  tsl::robin_map<uint64_t, std::unique_ptr<Brick>, VoxelHash> bricks_;
  std::vector<std::unique_ptr<Page>> pages_;
  std::vector<uint32_t> free_slots_;
  uint32_t last_slot_ = no_slot;
  /// A scan's points come in runs of neighbours.
  Brick* latest_ = nullptr;
  uint64_t latest_key_ = 0;
};

}  // namespace slamlab
