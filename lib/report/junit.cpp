#include "report/junit.h"

#include <fmt/core.h>
#include <algorithm>
#include "core/text.h"
#include "report/markup.h"

namespace slamlab {

std::string junit_xml(const std::string& suite, const std::vector<TestCase>& cases) {
  using enum TestCase::Outcome;
  std::string xml = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuite name=\"{}\" tests=\"{}\" "
      "failures=\"{}\" skipped=\"{}\">\n",
      escape_markup(suite), cases.size(), std::ranges::count(cases, failure, &TestCase::outcome),
      std::ranges::count(cases, skipped, &TestCase::outcome));
  for (const TestCase& test : cases) {
    xml += fmt::format(R"(  <testcase classname="{}" name="{}" time="{:.3f}">)",
                       escape_markup(test.group), escape_markup(test.name), test.time_s);
    if (test.outcome != passed)
      xml += fmt::format(R"(<{} message="{}"/>)", test.outcome == failure ? "failure" : "skipped",
                         escape_markup(test.message));
    if (!test.warnings.empty())
      xml += fmt::format("<system-err>warning: {}</system-err>",
                         escape_markup(join(test.warnings, "\nwarning: ")));
    xml += "</testcase>\n";
  }
  return xml + "</testsuite>\n";
}

}  // namespace slamlab
