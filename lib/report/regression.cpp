#include "report/regression.h"

#include <algorithm>
#include <cmath>
#include <map>
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "report/junit.h"
#include "report/markup.h"
#include "report/ranking.h"

namespace slamlab {

namespace {

using Verdict = Change::Verdict;

constexpr std::array verdict_names{"regressed", "improved", "unchanged", "not compared"};

/// The order in which a matrix lists its varied keys does not matter.
std::map<std::vector<std::string>, Contender> contenders_of(const SweepResults& results) {
  std::map<std::vector<std::string>, Contender> contenders;
  for (const RunResult& run : results.runs) {
    std::vector<std::string> key{run.scene, run.system, run.rig};
    for (const auto& [name, value] : run.varied) key.push_back(name + '=' + value.to_text());
    std::sort(key.begin() + 3, key.end());
    contenders[key].runs.push_back(&run);
  }
  return contenders;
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
  return Change{
      after.first().scene,
      after.first().cell_title(),
      "runs ok",
      has_regressed ? Verdict::regressed : Verdict::improved,
      ok(before),
      ok(after),
      has_regressed ? fmt::format("{}: {}", name_of((*failed)->status), (*failed)->message) : ""};
}

void judge(Change& change, LogRatio ratio, double tolerance, double max_chance) {
  const bool is_higher = ratio.mean > 0,
             is_higher_better = change.score == "coverage" || change.score == "poses" ||
                                change.score == "velocity_accepted_share";
  const double percent = 100 * std::expm1(ratio.mean);
  ratio.mean = std::abs(ratio.mean);
  const std::optional<double> chance = ratio.chance();
  const bool is_large = std::abs(percent) > 100 * tolerance,
             is_certain = chance.value_or(0) < max_chance;
  if (is_large && is_certain)
    change.verdict = is_higher == is_higher_better ? Verdict::improved : Verdict::regressed;
  change.remark = fmt::format("{:+.1f} %, {}", percent,
                              !is_large     ? "within the tolerance"
                              : !is_certain ? "within the noise"
                              : chance      ? "beyond the noise"
                                            : "on one seed, so its noise is unknown");
}

std::string markdown_text(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    if (std::string_view("\\`*[]|~$").find(c) != std::string_view::npos) escaped += '\\';
    escaped += c == '\n' ? " " : c == '<' ? "&lt;" : c == '&' ? "&amp;" : std::string(1, c);
  }
  return escaped;
}

}  // namespace

std::string Change::in_words() const {
  return fmt::format("{}: {} from {} to {} ({})", cell, score, before, after, remark);
}

std::vector<Change> find_changes(const SweepResults& baseline, const SweepResults& latest,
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
  for (const std::string& score : rules.scores) {
    std::vector<std::pair<Change, LogRatio>> measured;
    for (const auto& [key, now] : after) {
      const std::optional<LogRatio> ratio =
          before.contains(key) ? ratio_between(before.at(key), now, score) : std::nullopt;
      if (ratio)
        measured.push_back({{now.first().scene, now.first().cell_title(), score, Verdict::unchanged,
                             fmt::format("{:.4g}", *before.at(key).mean(score)),
                             fmt::format("{:.4g}", *now.mean(score))},
                            *ratio});
    }
    std::vector<LogRatio*> ratios(measured.size());
    std::ranges::transform(measured, ratios.begin(), [](auto& entry) { return &entry.second; });
    moderate_variances(ratios);
    for (auto& [change, ratio] : measured) {
      judge(change, ratio, rules.tolerance, max_chance);
      changes.push_back(change);
    }
  }
  for (const auto& [key, now] : after) {
    if (!before.contains(key)) {
      changes.push_back(
          {now.first().scene, now.first().cell_title(), "", Verdict::only_in_one, "", "", "new"});
    } else if (const std::optional<Change> change =
                   change_in_failures(before.at(key), now, max_chance)) {
      changes.push_back(*change);
    }
  }
  for (const auto& [key, then] : before) {
    if (!after.contains(key))
      changes.push_back({then.first().scene, then.first().cell_title(), "", Verdict::only_in_one,
                         "", "", "only in the baseline"});
  }
  std::ranges::stable_sort(changes, {}, &Change::verdict);
  return changes;
}

std::vector<std::string> regressions_among(const std::vector<Change>& changes) {
  std::vector<std::string> words;
  for (const Change& change : changes) {
    if (change.verdict == Verdict::regressed) words.push_back(change.in_words());
  }
  return words;
}

std::string changes_markdown(const std::vector<Change>& changes, const RegressionRules& rules) {
  const auto count = [&](Verdict verdict) {
    return static_cast<size_t>(std::ranges::count(changes, verdict, &Change::verdict));
  };
  std::string text = fmt::format(
      "## {}\n\n{} improved, {} unchanged, {} not compared. A change counts beyond {:g} % and "
      "beyond the noise between seeds.\n\n"
      "| Verdict | Runs | Score | Baseline | New | |\n|---|---|---|--:|--:|---|\n",
      count(Verdict::regressed) > 0 ? count_of(count(Verdict::regressed), "regression")
                                    : "No regression",
      count(Verdict::improved), count(Verdict::unchanged), count(Verdict::only_in_one),
      100 * rules.tolerance);
  for (const Change& change : changes)
    text +=
        fmt::format("| {} | {} | {} | {} | {} | {} |\n",
                    verdict_names[static_cast<size_t>(change.verdict)], markdown_text(change.cell),
                    change.score, change.before, change.after, markdown_text(change.remark));
  return text;
}

std::string changes_junit(const std::vector<Change>& changes) {
  using enum TestCase::Outcome;
  std::vector<TestCase> cases;
  cases.reserve(changes.size());
  for (const Change& change : changes)
    cases.push_back({change.scene, change.cell + ": " + change.score,
                     change.verdict == Verdict::regressed     ? failure
                     : change.verdict == Verdict::only_in_one ? skipped
                                                              : passed,
                     change.verdict == Verdict::only_in_one ? change.remark : change.in_words()});
  return junit_xml("slameval compare", cases);
}

}  // namespace slamlab
