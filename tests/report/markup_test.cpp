#include "report/score_sheet.h"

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

}  // namespace
}  // namespace slamlab
