#pragma once

#include "sim/sensors/gnss/receiver.h"

namespace slamlab {

/// Samples L1 C/A at one antenna, in blocks of 10 ms that do not depend on each other.
class FrontEnd {
 public:
  /// Keeps a reference to `source`.
  FrontEnd(const GnssSource& source, const IqSettings& settings, bool is_base, uint64_t seed);

  /// The whole ones within it.
  static size_t blocks_in(Duration duration);
  /// Pairs of I and Q. From any thread.
  std::string sample(size_t block) const;

 private:
  struct Block;
  struct Ray;

  void add(const Ray& ray, const Block& block, std::vector<float>& iq) const;
  std::vector<float> chips_of(int prn, int64_t first_code, size_t codes, float amplitude) const;
  std::string quantised(std::span<const float> iq) const;

  const GnssSource& source_;
  IqSettings settings_;
  bool is_base_;
  RandomStream noise_;
};

}  // namespace slamlab
