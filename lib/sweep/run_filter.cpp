#include "sweep/run_filter.h"

#include <algorithm>
#include <map>

namespace slamlab {

std::vector<std::string> options_of(const Json& wanted) {
  std::vector<std::string> options{wanted.to_text()};
  if (wanted.is_array())
    std::ranges::transform(wanted.array(), std::back_inserter(options), &Json::to_text);
  return options;
}

bool matches(const Json& filter, const RunResult& run, bool is_complete) {
  std::map<std::string, std::string> values{{"scene", run.scene}, {"rig", run.rig}};
  if (is_complete) values.insert({{"system", run.system}, {"seed", std::to_string(run.seed)}});
  for (const auto& [key, value] : run.varied) values[key] = value.to_text();
  return std::ranges::all_of(filter.object(), [&](const auto& wanted) {
    return values.contains(wanted.first) &&
           std::ranges::count(options_of(wanted.second), values.at(wanted.first)) > 0;
  });
}

}  // namespace slamlab
