#include "core/error.h"

#include <algorithm>

#include "core/text.h"

namespace slamlab {
namespace {

/// Edit distance that ignores case and counts a swap of neighbours as one edit.
size_t edit_distance(std::string_view first, std::string_view second) {
  const std::string a = lower_case(first.substr(0, 100));
  const std::string b = lower_case(second.substr(0, 100));
  std::vector<std::vector<size_t>> cost(a.size() + 1, std::vector<size_t>(b.size() + 1));
  for (size_t i = 0; i <= a.size(); ++i) {
    for (size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

}  // namespace

bool is_typo_of(std::string_view word, std::string_view intended) {
  const bool is_part = word.size() >= 3 && intended.find(word) != std::string_view::npos;
  return is_part || edit_distance(word, intended) <= std::max<size_t>(1, intended.size() / 3);
}

std::string suggest(std::string_view word, std::span<const std::string> known) {
  const std::string* nearest = nullptr;
  for (const std::string& candidate : known) {
    if (is_typo_of(word, candidate) &&
        (nearest == nullptr || edit_distance(word, candidate) < edit_distance(word, *nearest))) {
      nearest = &candidate;
    }
  }
  if (nearest != nullptr) return fmt::format("did you mean '{}'?", *nearest);
  return known.empty() ? "none is known here" : "expected one of: " + join(known, ", ");
}

}  // namespace slamlab
