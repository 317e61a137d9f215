#pragma once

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

}  // namespace slamlab
