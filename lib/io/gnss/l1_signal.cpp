#include "io/gnss/l1_signal.h"

#include <bit>
#include <cmath>
#include "core/angles.h"

namespace slamlab {

namespace {

/// G1 = 1 + x³ + x¹⁰, plus G2 = 1 + x² + x³ + x⁶ + x⁸ + x⁹ + x¹⁰ after the satellite's delay.
CaCode gold_code(int delay_chips) {
  const auto sequence = [](unsigned taps) {
    CaCode chips{};
    unsigned stages = 0x3FF;
    for (bool& chip : chips) {
      chip = (stages >> 9 & 1) != 0;
      stages = (stages << 1 | (std::popcount(stages & taps) & 1)) & 0x3FF;
    }
    return chips;
  };
  CaCode code = sequence(0b10'0000'0100);
  const CaCode g2 = sequence(0b11'1010'0110);
  for (int i = 0; i < chips_per_code; ++i)
    code[i] = code[i] != g2[(i + chips_per_code - delay_chips) % chips_per_code];
  return code;
}

/// The 240 bits of data in a subframe's ten words.
class SubframeData {
 public:
  /// In two's complement, with a least significant bit of 2^`exponent`.
  SubframeData& put(int bits, double value, int exponent = 0) {
    const auto units = static_cast<uint64_t>(std::llround(std::ldexp(value, -exponent)));
    while (bits-- > 0) data_.at(size_++) = (units >> bits & 1) != 0;
    return *this;
  }
  SubframeData& angle(int bits, double value_rad, int exponent) {
    return put(bits, value_rad / pi, exponent);
  }

  Subframe with_parity() const {
    Subframe subframe{};
    uint32_t word = 0;
    for (size_t i = 0; i < 10; ++i) {
      uint32_t data = 0;
      for (size_t bit = 0; bit < 24; ++bit) data = data << 1 | (data_[24 * i + bit] ? 1 : 0);
      // The last two data bits of the second and tenth words make them end in zeros.
      while ((i == 1 || i == 9) && (encoded(data, word) & 3) != 0) ++data;
      word = encoded(data, word);
      for (size_t bit = 0; bit < 30; ++bit) subframe[30 * i + bit] = (word >> (29 - bit) & 1) != 0;
    }
    return subframe;
  }

 private:
  /// The (32, 26) Hamming code, over the word before's last two bits and the data.
  static uint32_t encoded(uint32_t data, uint32_t before) {
    constexpr std::array<uint32_t, 6> sums{0x2EC7CD2, 0x1763E69, 0x2BB1F34,
                                           0x15D8F9A, 0x1AEC7CD, 0x22DEA27};
    uint32_t word = (before & 1) != 0 ? data ^ 0xFFFFFF : data;
    for (const uint32_t sum : sums)
      word = word << 1 | (std::popcount(((before & 3) << 24 | data) & sum) & 1);
    return word;
  }

  std::array<bool, 240> data_{};
  size_t size_ = 0;
};

int accuracy_index(double accuracy_m) {
  constexpr std::array most_m{2.4, 3.4,  4.85, 6.85, 9.65,  13.65, 24.,  48.,
                              96., 192., 384., 768., 1536., 3072., 6144.};
  return static_cast<int>(std::ranges::lower_bound(most_m, accuracy_m) - most_m.begin());
}

}  // namespace

const CaCode& ca_code(int prn) {
  constexpr std::array delays_chips{5,   6,   7,   8,   17,  18,  139, 140, 141, 251, 252,
                                    254, 255, 256, 257, 258, 469, 470, 471, 472, 473, 474,
                                    509, 512, 513, 514, 515, 516, 859, 860, 861, 862};
  static const auto codes = [&] {
    std::array<CaCode, delays_chips.size()> all{};
    std::ranges::transform(delays_chips, all.begin(), gold_code);
    return all;
  }();
  return codes.at(prn - 1);
}

Subframe navigation_subframe(const Ephemeris& ephemeris, const Klobuchar& ionosphere,
                             int64_t index) {
  constexpr int64_t per_week = 100'800;
  constexpr int preamble = 0x8B, ionosphere_page = 56;
  const Ephemeris& o = ephemeris;
  const int64_t id = index % 5 + 1, week = index / per_week;
  SubframeData data;
  data.put(8, preamble).put(16, 0).put(17, (index + 1) % per_week).put(2, 0).put(3, id).put(2, 0);
  if (id == 1) {
    data.put(10, week)
        .put(2, o.l2_codes)
        .put(4, accuracy_index(o.accuracy_m))
        .put(6, o.health)
        .put(2, std::floor(o.iodc / 256));
    data.put(1, o.l2p_flag)
        .put(23, 0)
        .put(64, 0)
        .put(8, o.tgd, -31)
        .put(8, o.iodc)
        .put(16, to_week_time(o.toc_gps).second, 4);
    data.put(8, o.af2, -55).put(16, o.af1, -43).put(22, o.af0, -31);
  } else if (id == 2) {
    data.put(8, o.iode)
        .put(16, o.crs, -5)
        .angle(16, o.delta_n, -43)
        .angle(32, o.m0, -31)
        .put(16, o.cuc, -29);
    data.put(32, o.e, -33)
        .put(16, o.cus, -29)
        .put(32, o.sqrt_a, -19)
        .put(16, o.toe, 4)
        .put(1, o.fit_hours > 4 ? 1 : 0);
  } else if (id == 3) {
    data.put(16, o.cic, -29)
        .angle(32, o.omega0, -31)
        .put(16, o.cis, -29)
        .angle(32, o.i0, -31)
        .put(16, o.crc, -5);
    data.angle(32, o.omega, -31).angle(24, o.omega_dot, -43).put(8, o.iode).angle(14, o.idot, -43);
  } else if (id == 4) {
    const auto& [alpha, beta] = ionosphere;
    const double leap_s =
        to_seconds(gps_minus_utc(from_week_time({0, 0}) + std::chrono::seconds(6 * index)));
    data.put(2, 1)
        .put(6, ionosphere_page)
        .put(8, alpha[0], -30)
        .put(8, alpha[1], -27)
        .put(8, alpha[2], -24)
        .put(8, alpha[3], -24);
    data.put(8, beta[0], 11).put(8, beta[1], 14).put(8, beta[2], 16).put(8, beta[3], 16);
    data.put(64, 0).put(8, week).put(8, leap_s).put(8, week - 1).put(8, 7).put(8, leap_s);
  } else {
    data.put(2, 1).put(6, 0);
    for (int byte = 0; byte < 22; ++byte) data.put(8, 0xAA);
  }
  return data.with_parity();
}

}  // namespace slamlab
