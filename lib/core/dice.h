#pragma once

#include <array>

#include "core/random.h"

namespace slamlab {

/// Draws one after another from a keyed stream, for work that is done in a fixed order.
class Dice {
 public:
  Dice(uint64_t seed, std::string_view name) : stream_(seed, name) {}

  double uniform(double low = 0, double high = 1) {
    if (uniforms_.is_spent()) stream_.fill_uniform(blocks_++, uniforms_.values);
    return low + (high - low) * uniforms_.take();
  }
  double normal() {
    if (normals_.is_spent()) stream_.fill_normal(blocks_++, normals_.values);
    return normals_.take();
  }
  bool chance(double probability) { return uniform() < probability; }
  size_t index_below(size_t count) { return static_cast<size_t>(uniform() * count); }

 private:
  struct Block {
    std::array<float, 64> values{};
    size_t taken = 0;

    bool is_spent() const { return taken % values.size() == 0; }
    double take() { return values[taken++ % values.size()]; }
  };

  RandomStream stream_;
  uint64_t blocks_ = 0;
  Block uniforms_;
  Block normals_;
};

}  // namespace slamlab
