#include "core/random.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#if __has_include(<Random123/threefry.h>)
#include <Random123/threefry.h>
#endif

#include "core/threefry.h"
#include "support/support.h"

namespace slamlab {
namespace {

std::vector<float> normals(uint64_t seed, const char* name, uint64_t index,
                           size_t count = 200'000) {
  std::vector<float> values(count);
  RandomStream(seed, name).fill_normal(index, values);
  return values;
}

double mean_product(std::span<const float> a, std::span<const float> b) {
  return std::inner_product(b.begin(), b.end(), a.begin(), 0.0) / b.size();
}

TEST(Threefry, EqualsItsAuthorsOwn) {
  // Their known answer for zeros.
  Words4 words = threefry13({}, {});
  EXPECT_EQ(words, (Words4{0x531c7e4f, 0x39491ee5, 0x2c855a92, 0x3d6abf9a}));
#if __has_include(<Random123/threefry.h>)
  for (uint32_t i = 0; i < 1000; ++i) {
    const Words4 key = threefry13(words, {i});
    const threefry4x32_ctr_t theirs = threefry4x32_R(13, {{words[0], words[1], words[2], words[3]}},
                                                     {{key[0], key[1], key[2], key[3]}});
    words = threefry13(words, key);
    ASSERT_THAT(words, testing::ElementsAreArray(theirs.v));
  }
#endif
}

TEST(RandomStream, NormalDrawsPassKolmogorovSmirnov) {
  std::vector<float> values = normals(1, "top/range", 0);
  std::sort(values.begin(), values.end());
  double largest_gap = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    const double expected = std::erfc(-values[i] / std::sqrt(2.0)) / 2;
    largest_gap = std::max(largest_gap, std::abs((i + 0.5) / values.size() - expected));
  }
  EXPECT_LT(largest_gap * std::sqrt(values.size()), 1.95);  // The 0.1 % level.
  EXPECT_GT(values.back(), 3.9);
}

TEST(RandomStream, NeighboursAndOtherAddressesAreUncorrelated) {
  const std::vector<float> base = normals(1, "top/range", 0);
  const double limit = 4 / std::sqrt(base.size());
  for (const size_t lag : {1, 16, 32, 64}) {
    EXPECT_LT(std::abs(mean_product(base, std::span(base).subspan(lag))), limit) << lag;
  }
  for (const auto& other :
       {normals(2, "top/range", 0), normals(1, "rear/range", 0), normals(1, "top/range", 1),
        normals(1, "top/range", uint64_t{1} << 32)}) {
    EXPECT_LT(std::abs(mean_product(base, other)), limit);
  }
}

TEST(RandomStream, ADrawDoesNotDependOnHowManyAreTaken) {
  std::vector<float> many = normals(5, "a", 7, 1000);
  many.resize(37);
  EXPECT_EQ(normals(5, "a", 7, 37), many);
}

}  // namespace
}  // namespace slamlab
