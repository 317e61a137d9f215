#include "report/score_sheet.h"

#include "io/chart.h"
#include "io/table/csv_file.h"
#include "support/support.h"

namespace slamlab {
namespace {

TEST(Markup, NamesStayText) {
  EXPECT_EQ(escape_markup("<a b=\"c\">&\u00E9\x01\xFF"),
            "&lt;a b=&quot;c&quot;&gt;&amp;\u00E9 \uFFFD");
  EXPECT_EQ(csv_cell("=1+1"), "'=1+1");
  EXPECT_EQ(csv_cell("-1.5"), "-1.5");
  EXPECT_EQ(csv_cell("a,\"b\""), "\"a,\"\"b\"\"\"");
}

TEST(Chart, ThinningKeepsTheEndsAndASingleSpike) {
  std::vector<ChartPoint> points(100'000);
  for (size_t i = 0; i < points.size(); ++i)
    points[i] = {static_cast<double>(i), 0, i == 31'415 ? 9.0 : 1.0};
  const std::vector<ChartPoint> thinned = thin_points(points, 100);
  EXPECT_LE(thinned.size(), 102U);
  EXPECT_EQ(thinned.back().x, 99'999);
  EXPECT_THAT(thinned, testing::Contains(testing::Field(&ChartPoint::x, 31'415)));
}

}  // namespace
}  // namespace slamlab
