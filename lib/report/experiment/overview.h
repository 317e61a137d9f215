#pragma once

#include <string>
#include <vector>

#include "eval/verdicts/results.h"

namespace slamlab {

// What a report opens with, as plain text for any markup. Pointers are into the results.

/// How many runs pass, and whether a gate fails or anything has regressed.
std::string headline_of(const ExperimentResults& results);

/// The date, the version and the user's label.
std::string byline_of(const ExperimentResults& results);

struct Notice {
  std::string kind;      ///< Such as "Regressed".
  const RunResult* run;  ///< The one to look at. It may be null.
  std::string subject;
  std::string words;
  std::vector<std::string> diagnosis;
};

/// All that needs attention, the most pressing first; for a limit search, the limits.
std::vector<Notice> notices_of(const ExperimentResults& results);

/// Systems with their variations, against scenes and rigs.
struct VerdictGrid {
  struct Cell {
    enum class Verdict { none, pass, fail };

    Verdict verdict = Verdict::none;
    const RunResult* worst = nullptr;  ///< Null where there are no runs.
    std::string words;
  };

  std::vector<std::string> columns;
  std::vector<std::pair<std::string, std::vector<Cell>>> rows;
};

VerdictGrid grid_of(const ExperimentResults& results);

/// Its variation, with short keys.
std::string short_variation(const RunResult& run);

/// Its system, and perhaps its rig and its variation.
std::string short_name(const RunResult& run, bool with_rig, bool with_variation = true);

}  // namespace slamlab
