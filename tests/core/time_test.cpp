#include "core/time.h"

#include "support/support.h"

namespace slamlab {
namespace {

TEST(Time, ParsesEveryNanosecond) {
  EXPECT_EQ(parse_duration("1.403715529112143517e+09"), Duration(1403715529112143517));
  EXPECT_EQ(parse_duration("1403715529112143517", TimeUnit::nanoseconds),
            Duration(1403715529112143517));
  EXPECT_EQ(parse_duration("-.5", TimeUnit::milliseconds), Duration(-500'000));
  EXPECT_EQ(parse_duration("0.09999999999999999"), Duration(100'000'000));
  EXPECT_EQ(parse_duration("1e-30"), Duration(0));
}

TEST(Time, RefusesWhatIsNoTime) {
  for (const char* text : {"", ".", "nan", "inf", "1e", "1.2.3", "12s", "--1", "1e10", "1e999"}) {
    EXPECT_EQ(parse_duration(text), std::nullopt) << text;
  }
}

TEST(Time, SurvivesBeingWrittenAndRead) {
  std::mt19937_64 engine(1);
  for (int i = 0; i < 2000; ++i) {
    const Duration duration(static_cast<int64_t>(engine()) >> (1 + i % 62));
    ASSERT_EQ(parse_duration(format_seconds(duration)), duration);
    ASSERT_EQ(parse_iso8601(format_iso8601(Time(duration))), Time(duration));
  }
}

TEST(Time, ReadsCalendarDatesWithZones) {
  const Time new_year_2024(std::chrono::seconds((54 * 365 + 13) * 86400));  // 13 leap days.
  EXPECT_EQ(parse_iso8601("2024-01-01T00:00:00Z"), new_year_2024);
  EXPECT_EQ(parse_iso8601("2024-01-01 05:30:00+05:30"), new_year_2024);
  EXPECT_EQ(parse_iso8601("2023-02-29T00:00:00Z"), std::nullopt);
}

}  // namespace
}  // namespace slamlab
