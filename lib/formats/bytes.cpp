#include "formats/bytes.h"

#include <algorithm>
#include <array>

namespace slamlab {
namespace {

template <typename Value>
double load(const char* bytes, bool big_endian) {
  std::array<char, sizeof(Value)> copy;
  std::copy_n(bytes, copy.size(), copy.begin());
  if (big_endian) std::reverse(copy.begin(), copy.end());
  return std::bit_cast<Value>(copy);
}

}  // namespace

size_t size_of(ScalarType type) {
  constexpr std::array<size_t, 8> sizes{1, 1, 2, 2, 4, 4, 4, 8};
  const size_t index = static_cast<size_t>(type) - 1;
  if (index >= sizes.size()) throw DamagedData("a field has an unknown type");
  return sizes[index];
}

double load_scalar(const char* bytes, ScalarType type, bool big_endian) {
  constexpr std::array loaders{load<int8_t>,  load<uint8_t>,  load<int16_t>, load<uint16_t>,
                               load<int32_t>, load<uint32_t>, load<float>,   load<double>};
  return loaders[static_cast<size_t>(type) - 1](bytes, big_endian);
}

}  // namespace slamlab
