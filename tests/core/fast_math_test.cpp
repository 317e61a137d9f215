#include "core/fast_math.h"

#include "support/support.h"

namespace slamlab {
namespace {

TEST(FastMath, Atan2EqualsTheCLibrarys) {
  Draws draws(1);
  for (int i = 0; i < 20'000; ++i) {
    const double scale = std::pow(10, draws.between(-6, 6));
    // Whole numbers meet the axes, the diagonals and the origin.
    const auto draw = [&] {
      return static_cast<float>(scale *
                                (i % 4 == 0 ? std::floor(draws.between(-2, 3)) : draws.normal()));
    };
    const float y = draw(), x = draw();
    ASSERT_NEAR(fast_atan2(y, x), std::atan2(double{y}, double{x}), 5e-7) << y << ' ' << x;
  }
}

}  // namespace
}  // namespace slamlab
