#include "recording/point_clock.h"
#include "core/log.h"
#include "core/statistics.h"

namespace slamlab {

/// Of the returns: a miss may have any time.
PointClock::Sample PointClock::sample_of(Time stamp, std::span<const ScanPoint> points,
                                         std::span<const double> times) {
  Sample sample{stamp, HUGE_VAL, -HUGE_VAL};
  for (size_t i = 0; i < points.size(); ++i) {
    const double time = i < times.size() ? times[i] : 0;
    if (!(dot(points[i].position, points[i].position) > 0) || !std::isfinite(time)) continue;
    sample.first = std::min(sample.first, time);
    sample.last = std::max(sample.last, time);
  }
  return sample;
}

void PointClock::learn(Time stamp, std::span<const ScanPoint> points,
                       std::span<const double> times) {
  if (const Sample sample = sample_of(stamp, points, times); sample.first <= sample.last)
    samples_.push_back(sample);
}

bool PointClock::has_seen_enough() const {
  constexpr std::chrono::milliseconds several_turns(650);
  constexpr size_t fewest = 4, most = 10'000;
  return samples_.size() >= most ||
         (samples_.size() >= fewest &&
          samples_.back().stamp - samples_.front().stamp >= several_turns);
}

void PointClock::decide(const std::string& source, bool expects_times) {
  constexpr double usual_period_s = 0.1, longest_sweep_s = 0.2, near_s = 2;
  if (samples_.empty()) return;
  std::vector<double> spans, steps_s;
  for (size_t i = 0; i < samples_.size(); ++i) {
    spans.push_back(samples_[i].last - samples_[i].first);
    if (i > 0 && samples_[i].stamp > samples_[i - 1].stamp)
      steps_s.push_back(to_seconds(samples_[i].stamp - samples_[i - 1].stamp));
  }
  const double span = quantile(spans, 0.5),
               period_s = steps_s.empty() ? usual_period_s : quantile(steps_s, 0.5);
  if (span == 0) {
    if (expects_times) log::warn("{} have no usable time field, so they are not deskewed", source);
    return;
  }
  const bool are_shares =
      span > std::max(0.3, 1.5 * period_s) && std::ranges::all_of(samples_, [](const Sample& s) {
        return s.first >= 0 && s.last <= 1.001;
      });
  if (are_shares) {
    unit_s_ = period_s;
    return log::info("{} have times from 0 to 1, which are taken for shares of {:.3g} s", source,
                     period_s);
  }
  // The unit in which a scan lasts most nearly as long as the step to the next.
  const auto misfit = [&](double unit_s) {
    return std::abs(std::log(span * unit_s / std::min(period_s, longest_sweep_s)));
  };
  constexpr std::array units_s{1.0, 1e-3, 1e-6, 1e-9};
  unit_s_ = std::ranges::min(units_s, {}, misfit);

  const Sample &first = samples_.front(), &last = samples_.back();
  const double elapsed_s = to_seconds(last.stamp - first.stamp);
  const bool runs_on = elapsed_s > 0 && unit_s_ * (last.first - first.first) > elapsed_s / 2;
  if (!runs_on && std::abs(unit_s_ * last.first) <= near_s) return;
  const bool shares_epoch =
      std::abs(unit_s_ * last.first - to_seconds(last.stamp.time_since_epoch())) <= near_s;
  zero_ = shares_epoch ? Zero::stamps_epoch : Zero::first_point;
  if (!shares_epoch)
    log::info(
        "{} have times on another clock than the stamps; taking each stamp for its scan's first "
        "point",
        source);
}

void PointClock::apply(Time stamp, std::span<const double> times,
                       std::span<ScanPoint> points) const {
  constexpr double farthest_s = 4;
  if (unit_s_ == 0 || times.size() != points.size()) return;
  const double zero_s = zero_ == Zero::scan_stamp ? 0
                        : zero_ == Zero::stamps_epoch
                            ? to_seconds(stamp.time_since_epoch())
                            : unit_s_ * sample_of(stamp, points, times).first;
  for (size_t i = 0; i < points.size(); ++i) {
    const double time_s = times[i] * unit_s_ - zero_s;
    points[i].time_s = std::abs(time_s) > farthest_s ? 0 : static_cast<float>(time_s);
  }
}

}  // namespace slamlab
