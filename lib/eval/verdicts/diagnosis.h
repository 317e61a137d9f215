#pragma once

#include "config/json.h"
#include "eval/verdicts/conditions.h"

namespace slamlab {

struct PosePairs;

/// A stretch in which a run went wrong, and what was true there.
struct Episode {
  TimeSpan span;
  std::string what;
  std::vector<Condition> conditions;

  std::string in_words() const;
};

struct Diagnosis {
  std::vector<Episode> episodes;  ///< The worst few, in order of time.
  bool is_large = false;          ///< Poor by any measure, for a run that no gate judges.
};

/// Growth is judged by the error of each short step, since an alignment spreads one slip over the
/// whole path. `pairs` are aligned.
Diagnosis diagnose(const Trajectory& truth, const PosePairs& pairs,
                   const std::vector<Condition>& conditions);

Json to_json(const Diagnosis& diagnosis);
Diagnosis read_diagnosis(const Json& json);

}  // namespace slamlab
