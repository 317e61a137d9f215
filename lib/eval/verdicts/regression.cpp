#include "eval/verdicts/regression.h"

#include <algorithm>
#include <cmath>
#include <map>
#include "core/error.h"
#include "core/log.h"
#include "eval/verdicts/ranking.h"

namespace slamlab {

namespace {

using Verdict = Change::Verdict;

using Cells = std::map<std::vector<std::string>, Contender>;

/// The order in which a matrix lists its varied keys does not matter.
Cells contenders_of(const ExperimentResults& results) {
  Cells contenders;
  for (const RunResult& run : results.runs) {
    std::vector<std::string> key{run.scene, run.system, run.rig};
    for (const auto& [name, value] : run.varied) key.push_back(name + '=' + value.to_text());
    std::sort(key.begin() + 3, key.end());
    contenders[key].runs.push_back(&run);
  }
  return contenders;
}

Change change_of(const Contender& cell, std::string score, Verdict verdict, std::string remark) {
  return {.scene = cell.first().scene,
          .cell = cell.first().cell_title(),
          .score = std::move(score),
          .verdict = verdict,
          .remark = std::move(remark),
          .warnings = cell.warnings()};
}

/// Any failure of what never failed counts. Among failures that come and go, only an excess does.
std::optional<Change> change_in_failures(const Contender& before, const Contender& after,
                                         double max_chance) {
  const auto ok = [](const Contender& contender) {
    return fmt::format("{}/{}", contender.ok_count(), contender.runs.size());
  };
  const auto not_ok = [](const Contender& contender) {
    return contender.runs.size() - contender.ok_count();
  };
  const auto is_worse = [&](const Contender& a, const Contender& b) {
    return a.ok_count() > 0 && not_ok(b) > 0 &&
           (not_ok(a) == 0 || b.ok_count() == 0 ||
            excess_failure_chance(not_ok(a), a.runs.size(), not_ok(b), b.runs.size()) < max_chance);
  };
  const bool has_regressed = is_worse(before, after);
  if (!has_regressed && !is_worse(after, before)) return std::nullopt;
  const auto failed = std::ranges::find_if(
      after.runs, [](const RunResult* run) { return run->status != RunStatus::ok; });
  Change change = change_of(
      after, "runs ok", has_regressed ? Verdict::regressed : Verdict::improved,
      has_regressed ? fmt::format("{}: {}", name_of((*failed)->status), (*failed)->problem()) : "");
  change.before = ok(before);
  change.after = ok(after);
  return change;
}

/// Why `rise` counts as one, if it does.
std::optional<std::string> evidence_of(const LogRatio& rise, const RiseTest& test) {
  if (rise.mean <= std::log1p(test.tolerance)) return std::nullopt;
  if (test.is_large_on_every_seed(rise))
    return fmt::format("by a factor of {:g} or more on every seed", test.large_factor);
  if (!rise.chance()) return "on one seed, so its noise is unknown";
  return test.shows_rise(rise) ? std::optional("beyond the noise") : std::nullopt;
}

/// `loss` rises as the score gets worse, and `gain` as it gets better.
void judge(Change& change, const LogRatio& loss, const LogRatio& gain, const RiseTest& test) {
  std::string reason;
  if (const auto worse = evidence_of(loss, test)) {
    change.verdict = Verdict::regressed;
    reason = *worse;
  } else if (const auto better = evidence_of(gain, test)) {
    change.verdict = Verdict::improved;
    reason = *better;
  } else if (test.rules_out_doubling(loss)) {
    change.verdict = Verdict::unchanged;
    reason = std::abs(loss.mean) > std::log1p(test.tolerance) ? "within the noise"
                                                              : "within the tolerance";
  } else {
    change.verdict = Verdict::inconclusive;
    reason = fmt::format("too noisy to rule out a doubling; {} seeds would decide",
                         test.seeds_to_decide(loss));
  }
  const double log_change = is_higher_better(change.score) ? gain.mean : loss.mean;
  change.remark = fmt::format("{:+.1f} %, {}", 100 * std::expm1(log_change), reason);
}

std::vector<LogRatio*> pointers_to(std::vector<LogRatio>& ratios) {
  std::vector<LogRatio*> pointers(ratios.size());
  std::ranges::transform(ratios, pointers.begin(), [](LogRatio& ratio) { return &ratio; });
  return pointers;
}

std::vector<Change> changes_in(const std::string& score, const Cells& before, const Cells& after,
                               const RiseTest& test) {
  const auto mean_of = [&](const Contender& cell) {
    const std::optional<double> mean = cell.mean(score);
    return mean ? fmt::format("{:.4g}", *mean) : "none";
  };
  std::vector<Change> measured, one_sided;
  std::vector<LogRatio> losses;
  for (const auto& [key, now] : after) {
    const auto then = before.find(key);
    if (then == before.end() || then->second.ok_count() == 0 || now.ok_count() == 0) continue;
    const bool had_score = then->second.mean(score).has_value();
    Change change =
        had_score ? change_of(now, score, Verdict::regressed, "the score is gone from some runs")
                  : change_of(now, score, Verdict::only_in_one, "a new score");
    change.before = mean_of(then->second);
    change.after = mean_of(now);
    const auto is_on_all = [&](const Contender& cell) {
      return cell.scores(score).size() == cell.ok_count();
    };
    const bool is_partly_gone = is_on_all(then->second) && !is_on_all(now);
    if (const auto ratio = ratio_between(then->second, now, score); ratio && !is_partly_gone) {
      losses.push_back(is_higher_better(score) ? ratio->inverse() : *ratio);
      measured.push_back(change);
    } else if (had_score || now.mean(score)) {
      one_sided.push_back(change);
    }
  }
  if (measured.empty() && one_sided.empty())
    return {{"", "any run", score, Verdict::inconclusive, "none", "none",
             "no cell has this score in both sweeps"}};

  std::vector<LogRatio> gains(losses.size());
  std::ranges::transform(losses, gains.begin(), &LogRatio::inverse);
  for (std::vector<LogRatio*> ratios : {pointers_to(losses), pointers_to(gains)}) {
    moderate_variances(ratios);
    borrow_noise_from_falls(ratios);
  }
  for (size_t i = 0; i < measured.size(); ++i) judge(measured[i], losses[i], gains[i], test);
  measured.insert(measured.end(), one_sided.begin(), one_sided.end());
  return measured;
}

}  // namespace

namespace {

std::string what_changed(const Change& change) {
  return fmt::format("{} from {} to {} ({})", change.score, change.before, change.after,
                     change.remark);
}

}  // namespace

std::string Change::in_words() const {
  return cell + ": " + what_changed(*this);
}

std::vector<Change> find_changes(const ExperimentResults& baseline, const ExperimentResults& latest,
                                 const RegressionRules& rules) {
  if (baseline.scoring != latest.scoring)
    log::warn("the two sweeps were scored differently: '{}' against '{}'", baseline.scoring,
              latest.scoring);
  const auto before = contenders_of(baseline), after = contenders_of(latest);
  const auto shared =
      std::ranges::count_if(after, [&](const auto& entry) { return before.contains(entry.first); });
  if (shared == 0)
    throw InputError("the two sweeps have no scene, rig, system and variation in common");
  // Bonferroni's correction: each of the many tests gets its share of the false alarms.
  const double max_chance = rules.false_alarms / (shared * rules.scores.size());

  std::vector<Change> changes;
  const RiseTest test{rules.tolerance, max_chance, rules.large_factor};
  for (const std::string& score : rules.scores)
    std::ranges::move(changes_in(score, before, after, test), std::back_inserter(changes));
  for (const auto& [key, now] : after) {
    if (!before.contains(key)) {
      changes.push_back(change_of(now, "", Verdict::only_in_one, "new"));
    } else if (const std::optional<Change> change =
                   change_in_failures(before.at(key), now, max_chance)) {
      changes.push_back(*change);
    }
  }
  for (const auto& [key, then] : before) {
    if (!after.contains(key))
      changes.push_back(change_of(then, "", Verdict::only_in_one, "only in the baseline"));
  }
  std::ranges::stable_sort(changes, {}, &Change::verdict);
  return changes;
}

BaselineFindings findings_among(const std::vector<Change>& changes) {
  BaselineFindings findings;
  for (const Change& change : changes) {
    if (change.verdict == Verdict::regressed)
      findings.regressions.push_back({change.cell, what_changed(change)});
    if (change.verdict == Verdict::inconclusive)
      findings.inconclusive.push_back({change.cell, what_changed(change)});
  }
  return findings;
}

std::vector<std::string> failures_among(const BaselineFindings& findings,
                                        const RegressionRules& rules) {
  std::vector<std::string> failures;
  for (const Finding& finding : findings.regressions)
    failures.push_back(fmt::format("regressed: {}: {}", finding.cell, finding.words));
  if (!rules.is_strict) return failures;
  for (const Finding& finding : findings.inconclusive)
    failures.push_back(fmt::format("inconclusive: {}: {}", finding.cell, finding.words));
  return failures;
}

const char* name_of(Verdict verdict) {
  return std::array{"regressed", "inconclusive", "improved", "unchanged",
                    "not compared"}[static_cast<size_t>(verdict)];
}

std::vector<std::string> failures_of(const ExperimentResults& results,
                                     const RegressionRules& rules) {
  std::vector<std::string> failures =
      failures_among(results.against_baseline.value_or(BaselineFindings()), rules);
  for (const RunResult& run : results.runs) {
    for (const std::string& failure : run.gate_failures)
      failures.push_back(fmt::format("gate failed for {}: {}", run.title(), failure));
  }
  return failures;
}

}  // namespace slamlab
