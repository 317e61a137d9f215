#include "eval/verdicts/diagnosis.h"

#include <fmt/core.h>
#include <algorithm>

#include "core/angles.h"
#include "core/statistics.h"
#include "core/text.h"
#include "eval/trajectory/pose_errors.h"

namespace slamlab {

namespace {

/// A turn counts by how far it moves a point this far away.
constexpr double lever_m = 3;
constexpr double large_slip_m = 0.25;

struct Slip {
  double shift_m;
  double turn_deg;

  double size_m() const { return shift_m + lever_m * to_radians(turn_deg); }
};

/// How the two motions over each segment differ: E = ΔQ⁻¹ ΔP.
std::vector<Slip> slips_over(const PosePairs& pairs, const std::vector<Segment>& segments) {
  const PoseErrors errors = relative_errors(pairs, segments);
  std::vector<Slip> slips;
  slips.reserve(errors.size());
  for (size_t i = 0; i < errors.size(); ++i)
    slips.push_back(
        {errors.translation_m[i], errors.rotation_deg.empty() ? 0 : errors.rotation_deg[i]});
  return slips;
}

std::vector<Segment> steps_of(const std::vector<Time>& stamps, Duration step) {
  std::vector<Segment> steps;
  for (size_t first = 0, last = 1; last < stamps.size(); ++last) {
    if (stamps[last] - stamps[first] >= step) steps.push_back({std::exchange(first, last), last});
  }
  return steps;
}

struct Burst {
  Segment pairs;
  double peak_m;
};

struct StepErrors {
  std::vector<Segment> steps;
  std::vector<double> sizes_m;
  double quiet_m = 1;
  double worst_m = 0;

  double contrast() const { return worst_m / quiet_m; }
};

/// Over the shortest steps that show a slip clearly. A path that jitters hides a slow slip, which
/// longer steps bring out.
StepErrors clearest_steps(const PosePairs& pairs) {
  constexpr double quiet_quantile = 0.25, least_m = 0.002, clear_contrast = 30, clearer = 1.3;
  StepErrors best;
  for (const double step_s : {0.49, 1.99, 4.99}) {
    StepErrors errors{steps_of(pairs.reference.stamps, from_seconds(step_s))};
    if (errors.steps.empty() || best.contrast() > clear_contrast) break;
    for (const Slip& slip : slips_over(pairs, errors.steps))
      errors.sizes_m.push_back(slip.size_m());
    errors.quiet_m = std::max(quantile(errors.sizes_m, quiet_quantile), least_m);
    errors.worst_m = std::ranges::max(errors.sizes_m);
    if (errors.contrast() > clearer * best.contrast()) best = std::move(errors);
  }
  return best;
}

/// The runs of steps whose errors stand out from the quiet ones, the largest first.
std::vector<Burst> find_bursts(const PosePairs& pairs) {
  constexpr double edge_factor = 4, peak_factor = 8, edge_of_worst = 0.05, peak_of_worst = 0.25;
  constexpr std::chrono::milliseconds bridged(1100);
  const std::vector<Time>& stamps = pairs.reference.stamps;
  const auto [steps, sizes_m, quiet_m, worst_m] = clearest_steps(pairs);
  const double least_peak_m = std::max(peak_factor * quiet_m, peak_of_worst * worst_m);
  std::vector<Burst> bursts;
  for (size_t i = 0; i < steps.size(); ++i) {
    if (sizes_m[i] < std::max(edge_factor * quiet_m, edge_of_worst * worst_m)) continue;
    if (bursts.empty() || stamps[steps[i].first] - stamps[bursts.back().pairs.last] > bridged)
      bursts.push_back({steps[i], 0});
    bursts.back() = {{bursts.back().pairs.first, steps[i].last},
                     std::max(bursts.back().peak_m, sizes_m[i])};
  }
  std::erase_if(bursts, [&](const Burst& burst) { return burst.peak_m < least_peak_m; });
  std::ranges::stable_sort(bursts, std::greater(), &Burst::peak_m);
  return bursts;
}

/// Those that held at its onset, or for much of it: once a track is lost, all that follows is
/// wrong.
std::vector<Condition> conditions_of(const TimeSpan& span, const std::vector<Condition>& conditions,
                                     bool has_onset) {
  constexpr double before_s = 1, onset_s = 3, much = 0.3;
  std::vector<Condition> found;
  for (const Condition& condition : conditions) {
    const auto [from_s, to_s] = condition.span;
    const bool is_at_onset = has_onset && to_s >= span.from_s - before_s &&
                             from_s <= std::min(span.to_s, span.from_s + onset_s);
    const double shared_s = std::min(to_s, span.to_s) - std::max(from_s, span.from_s);
    if ((is_at_onset || shared_s > much * (span.to_s - span.from_s)) &&
        std::ranges::count(found, condition.name, &Condition::name) == 0)
      found.push_back(condition);
  }
  return found;
}

std::string words_for(const TimeSpan& span) {
  return fmt::format("{:.1f} to {:.1f} s", span.from_s, span.to_s);
}

TimeSpan read_span(const Json& json) {
  return {json.at("from_s").number(), json.at("to_s").number()};
}

}  // namespace

std::string Episode::in_words() const {
  std::vector<std::string> facts;
  facts.reserve(conditions.size());
  for (const Condition& condition : conditions)
    facts.push_back(
        fmt::format("{} ({}; {})", condition.name, words_for(condition.span), condition.evidence));
  return fmt::format("From {}, {}. {}.", words_for(span), what,
                     facts.empty() ? "The ground truth shows nothing unusual there"
                                   : "The ground truth there shows " + join(facts, ", "));
}

Diagnosis diagnose(const Trajectory& truth, const PosePairs& pairs,
                   const std::vector<Condition>& conditions) {
  constexpr size_t max_bursts = 3;
  constexpr double large_drift = 0.01, silence_s = 2;
  const auto time_s = [&](size_t pair) {
    return to_seconds(pairs.reference.stamps[pair] - truth.stamps.front());
  };
  Diagnosis diagnosis;
  const auto add = [&](TimeSpan span, std::string what, bool has_onset) {
    diagnosis.episodes.push_back(
        {span, std::move(what), conditions_of(span, conditions, has_onset)});
  };
  const auto by = [&](const Slip& slip) {
    return fmt::format("by {:.2f} m{}", slip.shift_m,
                       pairs.has_orientations() ? fmt::format(" and {:.1f}°", slip.turn_deg) : "");
  };
  const Statistics errors_m = Statistics::of(absolute_errors(pairs).translation_m);
  const double large_m = std::max(large_slip_m, large_drift * truth.path_lengths_m().back());
  diagnosis.is_large = errors_m.rmse > large_m;

  const std::vector<Burst> bursts = find_bursts(pairs);
  for (const Burst& burst : std::span(bursts).first(std::min(bursts.size(), max_bursts))) {
    const Slip slip = slips_over(pairs, {burst.pairs}).front();
    add({time_s(burst.pairs.first), time_s(burst.pairs.last)},
        slip.size_m() < burst.peak_m / 2
            ? fmt::format("it strayed by {:.2f} m and came back", burst.peak_m)
            : "its error grew " + by(slip),
        true);
    diagnosis.is_large |=
        std::max(slip.size_m(), burst.peak_m) > large_slip_m && errors_m.max > large_slip_m / 2;
  }
  const size_t last = pairs.size() - 1;
  if (const double end_s = to_seconds(truth.stamps.back() - truth.stamps.front());
      time_s(last) < end_s - silence_s) {
    add({time_s(last), end_s}, "it gave no poses", true);
  } else if (bursts.empty()) {
    const Slip slip = slips_over(pairs, {{0, last}}).front();
    add({time_s(0), time_s(last)},
        slip.size_m() < errors_m.rmse / 2 ? "it was off, and its error did not grow"
                                          : "its error grew evenly, " + by(slip),
        false);
  }
  std::ranges::stable_sort(diagnosis.episodes, {},
                           [](const Episode& episode) { return episode.span.from_s; });
  return diagnosis;
}

Json to_json(const Diagnosis& diagnosis) {
  Json::Array episodes;
  for (const auto& [span, what, conditions] : diagnosis.episodes) {
    Json::Array facts;
    for (const Condition& condition : conditions)
      facts.emplace_back(Json::Object{{"name", condition.name},
                                      {"from_s", condition.span.from_s},
                                      {"to_s", condition.span.to_s},
                                      {"evidence", condition.evidence}});
    episodes.emplace_back(Json::Object{
        {"from_s", span.from_s}, {"to_s", span.to_s}, {"what", what}, {"conditions", facts}});
  }
  return Json::Object{{"is_large", diagnosis.is_large}, {"episodes", episodes}};
}

Diagnosis read_diagnosis(const Json& json) {
  Diagnosis diagnosis{.is_large = json.at("is_large").boolean()};
  for (const Json& entry : json.at("episodes").array()) {
    Episode episode{read_span(entry), entry.at("what").string()};
    for (const Json& fact : entry.at("conditions").array())
      episode.conditions.push_back(
          {fact.at("name").string(), read_span(fact), fact.at("evidence").string()});
    diagnosis.episodes.push_back(std::move(episode));
  }
  return diagnosis;
}

}  // namespace slamlab
