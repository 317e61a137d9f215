#include "eval/trajectory/association.h"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "core/error.h"
#include "core/log.h"
#include "core/statistics.h"
#include "core/text.h"

namespace slamlab {
namespace {

using Indices = std::vector<size_t>;

/// Stamps as evo holds them. Comparing these doubles, not the exact nanoseconds, settles ties and
/// the max_diff boundary as it does.
std::vector<double> stamps_s(const Trajectory& trajectory) {
  const bool was_read_as_nanoseconds = trajectory.format == "EuRoC";
  std::vector<double> seconds;
  seconds.reserve(trajectory.size());
  for (const Time stamp : trajectory.stamps) {
    seconds.push_back(was_read_as_nanoseconds ? to_seconds(stamp.time_since_epoch())
                                              : static_cast<double>(to_nanoseconds(stamp) / 1e9L));
  }
  return seconds;
}

/// For each of `few`, the nearest of `many`, and the first on a tie.
std::pair<Indices, Indices> match_nearest(const std::vector<double>& few, std::vector<double> many,
                                          double offset_of_many_s, double max_diff_s) {
  for (double& stamp : many) stamp += offset_of_many_s;
  std::pair<Indices, Indices> matches;
  size_t nearest = 0;
  size_t next = 0;  // The first stamp that is later than many[nearest].
  for (size_t i = 0; i < few.size(); ++i) {
    for (;; nearest = next) {
      while (next < many.size() && many[next] == many[nearest]) ++next;
      if (next == many.size() || std::abs(many[next] - few[i]) >= std::abs(many[nearest] - few[i]))
        break;
    }
    if (std::abs(many[nearest] - few[i]) > max_diff_s) continue;
    matches.first.push_back(i);
    matches.second.push_back(nearest);
  }
  return matches;
}

/// The share of the reference's length, or of its poses if it never moves, that is `covered`.
template <typename Predicate>
double covered_share(const Trajectory& reference, Predicate covered) {
  const std::vector<double> lengths_m = reference.path_lengths_m();
  const bool moves = lengths_m.back() > 1e-6;
  double total = 0;
  double found = 0;
  for (size_t i = 0; i < reference.size(); ++i) {
    const double weight =
        moves ? lengths_m[std::min(i + 1, reference.size() - 1)] - lengths_m[i > 0 ? i - 1 : 0] : 1;
    total += weight;
    found += covered(i) ? weight : 0;
  }
  return found / total;
}

double coverage_by_time(const Trajectory& reference, const std::vector<Time>& paired,
                        Duration offset) {
  constexpr std::chrono::seconds reach(1);
  size_t next = 0;
  return covered_share(reference, [&](size_t i) {
    const Time stamp = reference.stamps[i] - offset;
    while (next < paired.size() && paired[next] < stamp - reach) ++next;
    return next < paired.size() && paired[next] <= stamp + reach;
  });
}

std::vector<int64_t> frames_of(const Trajectory& trajectory) {
  std::vector<int64_t> frames = trajectory.frames;
  if (frames.empty()) {
    frames.resize(trajectory.size());
    std::iota(frames.begin(), frames.end(), 0);
  }
  return frames;
}

PosePairs associate_by_frame(const Trajectory& reference, const Trajectory& estimate) {
  if (reference.frames.empty() && estimate.frames.empty() && reference.size() != estimate.size()) {
    throw InputError(
        "{} has {} and {} has {}; without times they must have equally many. Give "
        "their times with --ref-times and --est-times, or start each row with its frame number",
        reference.name, count_of(reference.size(), "pose"), estimate.name, estimate.size());
  }
  const std::vector<int64_t> reference_frames = frames_of(reference);
  const std::vector<int64_t> estimate_frames = frames_of(estimate);
  Indices in_reference;
  Indices in_estimate;
  for (size_t i = 0; i < estimate.size(); ++i) {
    const auto found = std::ranges::lower_bound(reference_frames, estimate_frames[i]);
    if (found == reference_frames.end() || *found != estimate_frames[i]) continue;
    in_reference.push_back(found - reference_frames.begin());
    in_estimate.push_back(i);
  }
  if (in_reference.empty())
    throw InputError("{} and {} have no frame number in common", reference.name, estimate.name);
  const double coverage = covered_share(
      reference, [&](size_t i) { return std::ranges::binary_search(in_reference, i); });
  PosePairs pairs{reference.select(in_reference), estimate.select(in_estimate), coverage};
  if (!reference.has_time()) pairs.reference.stamps = pairs.estimate.stamps;
  pairs.reference.frames.clear();
  for (const size_t i : in_reference) pairs.reference.frames.push_back(reference_frames[i]);
  return pairs;
}

/// Indices into the reference, and into the estimate.
std::pair<Indices, Indices> nearest_pairs(const Trajectory& reference, const Trajectory& estimate,
                                          const AssociationOptions& options) {
  const double offset_s = to_seconds(options.offset);
  const double max_diff_s = to_seconds(options.max_diff);
  if (estimate.size() > reference.size())
    return match_nearest(stamps_s(reference), stamps_s(estimate), offset_s, max_diff_s);
  auto [few, many] = match_nearest(stamps_s(estimate), stamps_s(reference), -offset_s, max_diff_s);
  return {std::move(many), std::move(few)};
}

/// `dense` at the other's stamps plus `offset`, and the indices of those that it spans.
std::pair<Trajectory, Indices> interpolate_at(const Trajectory& dense,
                                              const std::vector<Time>& stamps, Duration offset,
                                              Duration max_gap) {
  Trajectory interpolated = dense.select({});
  Indices kept;
  for (size_t i = 0; i < stamps.size(); ++i) {
    const Time stamp = stamps[i] + offset;
    // A stamp that went through a double may have slipped just past either end.
    const Time inside = std::clamp(stamp, dense.stamps.front(), dense.stamps.back());
    const std::optional<Pose> pose = dense.pose_at(inside, max_gap);
    if (!pose || std::chrono::abs(stamp - inside) > std::chrono::microseconds(100)) continue;
    interpolated.append(stamp, *pose);
    kept.push_back(i);
  }
  return {std::move(interpolated), std::move(kept)};
}

double usual_step_s(const Trajectory& timed) {
  std::vector<double> steps_s;
  for (size_t i = 1; i < timed.size(); ++i)
    steps_s.push_back(to_seconds(timed.stamps[i] - timed.stamps[i - 1]));
  return steps_s.empty() ? HUGE_VAL : quantile(std::move(steps_s), 0.5);
}

/// At about the same rate, the reference is the one to be interpolated.
bool is_estimate_denser(const Trajectory& reference, const Trajectory& estimate) {
  return usual_step_s(reference) > 1.5 * usual_step_s(estimate);
}

/// Of rising indices.
size_t distinct_count(Indices indices) {
  return std::unique(indices.begin(), indices.end()) - indices.begin();
}

/// Selects in place unless an index repeats: fresh memory costs more than all of the scoring.
Trajectory reduced_to(Trajectory timed, const Indices& indices) {
  if (std::ranges::adjacent_find(indices) != indices.end()) return timed.select(indices);
  for (size_t i = 0; i < indices.size(); ++i) {
    if (indices[i] == i) continue;
    timed.poses[i] = timed.poses[indices[i]];
    timed.stamps[i] = timed.stamps[indices[i]];
  }
  timed.poses.resize(indices.size());
  timed.stamps.resize(indices.size());
  return timed;
}

std::string advice_for_no_pairs(const Trajectory& reference, const Trajectory& estimate,
                                const AssociationOptions& options) {
  const Duration offset = options.offset;
  const auto span_s = [](const Trajectory& t) {
    return to_seconds(t.stamps.back() - t.stamps.front());
  };
  const double ratio =
      std::max(span_s(estimate), span_s(reference)) / std::min(span_s(estimate), span_s(reference));
  const bool overlap = estimate.stamps.front() + offset <= reference.stamps.back() &&
                       estimate.stamps.back() + offset >= reference.stamps.front();
  // A short run within a long reference is no matter of units, as their rates show.
  const double rates = usual_step_s(estimate) / usual_step_s(reference);
  if (std::isfinite(ratio) && ratio > 300 && std::max(rates, 1 / rates) > 30) {
    return fmt::format(
        "One spans {:.2g} times as long, so their units seem to differ: try --{}-time-unit {}",
        ratio, span_s(estimate) > span_s(reference) ? "est" : "ref",
        ratio > 3e7   ? "ns"
        : ratio > 3e4 ? "us"
                      : "ms");
  }
  if (overlap) {
    const Trajectory& dense = is_estimate_denser(reference, estimate) ? estimate : reference;
    const double step_s = usual_step_s(dense);
    if (std::isfinite(step_s) && step_s > to_seconds(options.max_gap))
      return fmt::format("They overlap, but both are sparse: try --interpolate --max-gap {:g}",
                         std::ceil(2 * step_s));
    if (!options.interpolate)
      return "They overlap, but out of phase: try --interpolate, or a larger --max-diff";
    return "They overlap only briefly, or where one has a gap; --max-gap says how long a gap to "
           "bridge";
  }
  return fmt::format("If they start together on different clocks, use --offset {}",
                     format_seconds(reference.stamps.front() - estimate.stamps.front()));
}

/// Any two pairs can be aligned almost perfectly, so a score takes three, unless that is all there
/// is.
void check_evidence(size_t distinct, const Trajectory& reference, const Trajectory& estimate,
                    const AssociationOptions& options) {
  if (distinct >= std::min({size_t{3}, reference.size(), estimate.size()})) return;
  const auto range = [](const Trajectory& t) {
    return fmt::format("{} runs from {} s to {} s", t.name, format_seconds(t.stamps.front()),
                       format_seconds(t.stamps.back()));
  };
  throw InputError("{} in time: {}, and {}. {}",
                   distinct == 0   ? "no poses match"
                   : distinct == 1 ? "only 1 distinct pose matches"
                                   : "only 2 distinct poses match",
                   range(reference), range(estimate),
                   advice_for_no_pairs(reference, estimate, options));
}

}  // namespace

PosePairs associate(Trajectory reference, Trajectory estimate, const AssociationOptions& options) {
  if (!reference.has_time() || !estimate.has_time()) return associate_by_frame(reference, estimate);
  reference.frames.clear();
  estimate.frames.clear();
  const bool moves_estimate = options.interpolate && is_estimate_denser(reference, estimate);
  const bool moves_reference = options.interpolate && !moves_estimate;
  Trajectory interpolated;
  Indices in_reference;
  Indices in_estimate;
  if (moves_estimate) {
    std::tie(interpolated, in_reference) =
        interpolate_at(estimate, reference.stamps, -options.offset, options.max_gap);
  } else if (moves_reference) {
    std::tie(interpolated, in_estimate) =
        interpolate_at(reference, estimate.stamps, options.offset, options.max_gap);
  } else {
    std::tie(in_reference, in_estimate) = nearest_pairs(reference, estimate, options);
  }
  const size_t distinct = distinct_count(in_reference);
  check_evidence(
      options.interpolate ? interpolated.size() : std::min(distinct, distinct_count(in_estimate)),
      reference, estimate, options);
  if (2 * distinct < in_reference.size())
    log::warn("the {} hold only {} of {}; lower --max-diff", count_of(in_reference.size(), "pair"),
              count_of(distinct, "distinct pose"), reference.name);

  Trajectory paired = moves_estimate ? std::exchange(interpolated, {})
                                     : reduced_to(std::move(estimate), in_estimate);
  const double coverage = coverage_by_time(reference, paired.stamps, options.offset);
  return {
      moves_reference ? std::move(interpolated) : reduced_to(std::move(reference), in_reference),
      std::move(paired), coverage};
}

}  // namespace slamlab
