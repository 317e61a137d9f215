#pragma once

#include <cstdint>
#include "io/gnss/rinex_navigation.h"

namespace slamlab {

// GPS L1 C/A, by IS-GPS-200.

inline constexpr int chips_per_code = 1023, codes_per_bit = 20, bits_per_subframe = 300;
inline constexpr double chip_rate_hz = 1.023e6;

using CaCode = std::array<bool, chips_per_code>;
using Subframe = std::array<bool, bits_per_subframe>;

/// For a PRN from 1 to 32.
const CaCode& ca_code(int prn);

/// The one that starts at 6 s times `index` after the start of GPS time. Each fourth of a frame is
/// the page of the ionosphere and UTC, and each fifth an empty almanac.
Subframe navigation_subframe(const Ephemeris& ephemeris, const Klobuchar& ionosphere,
                             int64_t index);

}  // namespace slamlab
