#include "twin/realism.h"

#include "core/error.h"
#include "core/log.h"
#include "core/progress.h"
#include "core/statistics.h"
#include "estimation/icp.h"
#include "eval/cloud_distance.h"
#include "io/cloud/surfels.h"
#include "io/trajectory/trajectory_file.h"
#include "slam/system.h"

namespace slamlab {

namespace {

Scan with_finite_points(const Scan& scan) {
  Scan kept{.stamp = scan.stamp, .T_body_lidar = scan.T_body_lidar};
  for (size_t i = 0; i < scan.points.size(); ++i) {
    if (const double range_m = position_of(scan.points[i]).norm(); !(range_m > 0 && range_m < 1e4))
      continue;
    kept.points.push_back(scan.points[i]);
    if (scan.intensities.size() == scan.points.size())
      kept.intensities.push_back(scan.intensities[i]);
    if (scan.rings.size() == scan.points.size()) kept.rings.push_back(scan.rings[i]);
  }
  return kept;
}

Cloud cloud_of(const Scan& scan) {
  Cloud cloud;
  for (const ScanPoint& point : with_finite_points(scan).points)
    cloud.push_back({point.position.x, point.position.y, point.position.z});
  return cloud;
}

double scan_distance_m(const Cloud& a, const Cloud& b) {
  if (a.empty() || b.empty()) return NAN;
  CloudDistances distances = cloud_distances(a, b);
  return (quantile(std::move(distances.a_to_b_m), 0.5) +
          quantile(std::move(distances.b_to_a_m), 0.5)) /
         2;
}

struct OpenedRecording {
  std::unique_ptr<Recording> scans;
  Trajectory path;
  RecordingPortrait portrait;
  std::vector<Time> middles;  ///< Of each sweep.
  bool has_point_times = false;
};

void add_to_histograms(const Scan& scan, double weight, RecordingPortrait& portrait) {
  const auto count = [](double place, double amount, std::vector<double>& bins) {
    constexpr double most_bins = 100;
    if (!(place >= 0 && place < most_bins)) return;
    bins.resize(std::max(bins.size(), static_cast<size_t>(place) + 1));
    bins[static_cast<size_t>(place)] += amount;
  };
  for (const ScanPoint& point : scan.points)
    count(position_of(point).norm() / RecordingPortrait::range_step_m, weight, portrait.by_range);
  const double white = white_level_of({scan.intensities.begin(), scan.intensities.end()});
  // Rounded values would fall on the bins' edges.
  for (const float intensity : scan.intensities)
    count(std::min(1.0, intensity / white) / RecordingPortrait::intensity_step + 0.01,
          weight / scan.intensities.size(), portrait.by_intensity);
}

OpenedRecording portray(const std::filesystem::path& input, const std::string& topic,
                        std::filesystem::path poses) {
  constexpr size_t samples = 12;
  SensorChoice choice{.imu = std::nullopt, .odometry = std::nullopt, .with_details = true};
  if (!topic.empty()) choice.lidar_topics = {topic};
  OpenedRecording opened{Recording::open(input, choice)};
  RecordingPortrait& portrait = opened.portrait;
  const size_t count = opened.scans->scan_count(), stride = count / samples + 1;
  std::map<std::string, std::vector<double>> values;
  opened.scans->for_each_scan([&](const Scan& stored) {
    const size_t index = portrait.scans++;
    const auto [first, last] = stored.points.empty()
                                   ? std::ranges::minmax_result<ScanPoint>{}
                                   : std::ranges::minmax(stored.points, {}, &ScanPoint::time_s);
    opened.middles.push_back(stored.stamp + from_seconds((first.time_s + last.time_s) / 2));
    opened.has_point_times |= last.time_s > first.time_s;
    if (index == ((count / 2) | 1) || index == 0) portrait.example = cloud_of(stored);
    if (index % stride != 0) return;
    const Scan scan = with_finite_points(stored);
    for (const auto& [key, value] : figures_of_scan(scan)) values[key].push_back(value);
    add_to_histograms(scan, 1 / std::ceil(1.0 * count / stride), portrait);
  });
  if (portrait.scans == 0) throw InputError("{}: holds no scans", input.string());
  for (const RealismFigure& figure : realism_figures) {
    if (values.contains(figure.key))
      portrait.figures[figure.key] = figure.is_of_road ? quantile(values[figure.key], 0.25)
                                                       : Statistics::of(values[figure.key]).mean;
  }
  if (poses.empty() && exists(input / "ground_truth.tum")) poses = input / "ground_truth.tum";
  opened.path = poses.empty() ? estimate_path(input, topic) : read_trajectory({.file = poses});
  portrait.path_source = poses.empty() ? "lidar3d" : poses.filename().string();
  portrait.figures.merge(figures_of_motion(opened.path));
  return opened;
}

/// For each simulated scan, the real one at the same time; or, on two clocks, at the same time from
/// the start.
std::vector<std::optional<size_t>> pair_by_time(const std::vector<Time>& real,
                                                const std::vector<Time>& simulated) {
  const bool is_one_clock = real.front() <= simulated.back() && simulated.front() <= real.back();
  std::vector<std::optional<size_t>> partners(simulated.size());
  for (size_t i = 0; i < simulated.size(); ++i) {
    if (real.size() == simulated.size()) {
      partners[i] = i;
      continue;
    }
    const Duration reach = (real.back() - real.front()) / (2 * real.size());
    const Time time =
        is_one_clock ? simulated[i] : real.front() + (simulated[i] - simulated.front());
    if (const auto near = std::ranges::lower_bound(real, time - reach);
        near != real.end() && *near <= time + reach)
      partners[i] = near - real.begin();
  }
  return partners;
}

/// Whether the two paths, each from its own pose at the first pair, stay together.
bool share_a_path(const OpenedRecording& real, const OpenedRecording& simulated,
                  const std::vector<std::optional<size_t>>& partners) {
  constexpr double within_m = 0.5, drift = 0.03;
  std::optional<std::pair<Pose, Pose>> firsts;
  size_t together = 0, apart = 0;
  for (size_t i = 0; i < partners.size(); ++i) {
    const std::optional<Pose> a = partners[i] ? real.path.pose_at(real.middles[*partners[i]])
                                              : std::nullopt,
                              b = simulated.path.pose_at(simulated.middles[i]);
    if (!a || !b) continue;
    if (!firsts) firsts.emplace(*a, *b);
    const Pose of_real = firsts->first.inverse() * *a, of_simulated = firsts->second.inverse() * *b;
    ++((of_real.translation() - of_simulated.translation()).norm() <
               within_m + drift * of_real.translation().norm()
           ? together
           : apart);
  }
  return together > 9 * apart;
}

/// Both recordings can only be read through, so the simulated scans wait for theirs.
std::vector<ScanPair> compare_scans(const OpenedRecording& real, const OpenedRecording& simulated,
                                    const std::vector<std::optional<size_t>>& partners) {
  constexpr size_t most_pairs = 300;
  // Odd, so that even and odd scans both get their turn.
  const size_t stride = (partners.size() / most_pairs) | 1;
  std::map<size_t, Scan> waiting;
  size_t index = 0;
  simulated.scans->for_each_nth_scan(stride, [&](const Scan& scan) {
    if (index < partners.size() && partners[index]) waiting[*partners[index]].points = scan.points;
    index += stride;
  });
  std::vector<ScanPair> pairs;
  Progress progress("scans", waiting.size());
  Cloud before;
  index = 0;
  real.scans->for_each_scan([&](const Scan& scan) {
    Cloud cloud = cloud_of(scan);
    if (const auto partner = waiting.extract(index)) {
      const Cloud other = cloud_of(partner.mapped());
      const auto pose_of = [&](size_t i) { return real.path.pose_at(real.middles[i]); };
      ScanPair pair{index, scan_distance_m(other, cloud), NAN, cloud.size(), other.size()};
      if (index > 0 && pose_of(index) && pose_of(index - 1))
        pair.real_to_real_m =
            scan_distance_m(transformed(before, (*pose_of(index) * scan.T_body_lidar).inverse() *
                                                    *pose_of(index - 1) * scan.T_body_lidar),
                            cloud);
      if (!std::isnan(pair.distance_m)) pairs.push_back(pair);
      progress.advance();
    }
    before = std::move(cloud);
    ++index;
  });
  return pairs;
}

}  // namespace

RealismReport compare_recordings(const RealismRequest& request) {
  const OpenedRecording real = portray(request.real, request.topic, request.poses),
                        simulated = portray(request.simulated, "", {});
  RealismReport report{real.portrait, simulated.portrait};
  const std::vector<std::optional<size_t>> partners = pair_by_time(real.middles, simulated.middles);
  if (!share_a_path(real, simulated, partners)) return report;
  if (real.has_point_times != simulated.has_point_times)
    log::warn(
        "only one of the two has times for its points; if the other is corrected for motion, that "
        "counts as distance");
  report.pairs = compare_scans(real, simulated, partners);
  return report;
}

}  // namespace slamlab
