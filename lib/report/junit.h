#pragma once

#include <string>
#include <vector>

namespace slamlab {

struct TestCase {
  enum class Outcome { passed, failure, skipped };

  std::string group;
  std::string name;
  Outcome outcome = Outcome::passed;
  std::string message;
  double time_s = 0;
  std::vector<std::string> warnings;
};

std::string junit_xml(const std::string& suite, const std::vector<TestCase>& cases);

}  // namespace slamlab
