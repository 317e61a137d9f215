#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

namespace slamlab {

/// Random numbers that have an address. A draw depends on the seed, the
/// stream's name and its index alone: not on threads, nor on what else was drawn.
class RandomStream {
 public:
  /// `name` joins the sensor and the effect, as in "top/range".
  RandomStream(uint64_t seed, std::string_view name);

  /// Fills `values` with the first standard normal draws of measurement `index`.
  void fill_normal(uint64_t index, std::span<float> values) const;
  /// The same for uniform draws in (0, 1).
  void fill_uniform(uint64_t index, std::span<float> values) const;

 private:
  uint64_t seed_;
  uint64_t name_hash_;
};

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
