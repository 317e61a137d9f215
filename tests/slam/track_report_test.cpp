#include "slam/track_report.h"

#include "support/support.h"

namespace slamlab {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Time at(double seconds) {
  return Time(from_seconds(seconds));
}

/// One check a second, from 0 s. An x is a sighting.
std::optional<std::string> warning_after(std::string_view checks, size_t window) {
  Symptom symptom("the evidence", window);
  for (size_t i = 0; i < checks.size(); ++i) symptom.check(at(1.0 * i), checks[i] == 'x');
  return symptom.warning();
}

/// The warnings for 10 s of motion along x, seen at 10 Hz.
template <typename Way>
std::vector<std::string> warnings_along(Way way_m) {
  TrackReport report;
  for (int i = 0; i < 100; ++i) report.check_motion(at(i / 10.0), {way_m(i / 10.0), 0, 0});
  return report.warnings(false, false);
}

TEST(Symptom, IgnoresWhatPassesOrComesSeldom) {
  EXPECT_FALSE(warning_after("......xxx......", 6));
  EXPECT_FALSE(warning_after("x.x.x.x.x.x.x.x", 6));
}

TEST(Symptom, NamesWhenItBeganAndEnded) {
  EXPECT_THAT(
      warning_after("x.......xx.xxx......x", 6).value_or(""),
      AllOf(HasSubstr("first at 8.0"), HasSubstr("last at 13.0"), HasSubstr("the evidence")));
}

TEST(TrackReport, AcceptsAnEmergencyStopFromMotorwaySpeed) {
  EXPECT_THAT(warnings_along([](double t) {
                const double braking_s = std::min(t, 5.0);
                return 50 * braking_s - 5 * braking_s * braking_s;
              }),
              IsEmpty());
}

TEST(TrackReport, NoticesAJump) {
  EXPECT_THAT(warnings_along([](double t) { return t + (t > 3.95 ? 2 : 0); }),
              ElementsAre(AllOf(HasSubstr("jumps"), HasSubstr("first at 4.0"))));
}

TEST(TrackReport, NoticesASmoothRunaway) {
  EXPECT_THAT(warnings_along([](double t) { return 10 * t * t; }),
              ElementsAre(AllOf(HasSubstr("speed"), HasSubstr("first at 5.1"))));
}

}  // namespace
}  // namespace slamlab
