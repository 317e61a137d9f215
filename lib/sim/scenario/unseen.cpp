#include "sim/scenario/unseen.h"

#include <map>
#include "core/angles.h"
#include "core/log.h"
#include "geometry/scan.h"
#include "sim/scenario/stage.h"
#include "sim/sensors/lidar/lidar_config.h"

namespace slamlab {

namespace {

/// Whether a recorded pose had the place in its field of view, with nothing in between. The
/// nearest poses are asked, and ever fewer of those further off.
bool was_seen(const Vector3& place, const std::vector<const Pose*>& nearest_first,
              const Viewpoints& seen, const RayCaster& caster) {
  constexpr double slack_deg = 2, slack_m = 0.5;
  for (size_t i = 0; i < nearest_first.size(); i += 1 + i / 3) {
    const Vector3 local = nearest_first[i]->inverse() * place,
                  eye = nearest_first[i]->translation();
    const double range_m = local.norm(), elevation_deg = to_degrees(std::asin(local.z() / range_m));
    if (range_m < slack_m) return true;
    const double spare_deg = slack_deg + to_degrees(slack_m / 2 / range_m);
    if (range_m > seen.range_m + slack_m || elevation_deg < seen.elevation_deg[0] - spare_deg ||
        elevation_deg > seen.elevation_deg[1] + spare_deg)
      continue;
    const auto hit = caster.cast_at_solids(eye, place);
    if (!hit || hit->range_m > 0.9 * range_m - slack_m) return true;
  }
  return false;
}

/// Of some of a sweep's rays: where each ends, or is some way out if it hits nothing.
double unseen_share(const Stage& stage, const Lidar& lidar, size_t sweep) {
  constexpr size_t stride = 211;
  constexpr double open_air_m = 20;
  const LidarConfig& config = lidar.mounted().config;
  const Pose T_world_lidar = lidar.T_world_lidar(to_seconds(lidar.sweep_middle(sweep)));
  std::vector<std::vector<const Pose*>> nearest_first;
  for (const Viewpoints& seen : stage.scene().viewpoints) {
    std::vector<const Pose*>& poses = nearest_first.emplace_back();
    for (const Pose& pose : seen.T_world_lidar) poses.push_back(&pose);
    std::ranges::sort(poses, {}, [&](const Pose* pose) {
      return (pose->translation() - T_world_lidar.translation()).norm();
    });
  }
  double rays = 0, unseen = 0;
  for_each_beam(
      *config.pattern, sweep, config.pattern->max_beams_per_sweep() > 10'000 ? stride : 7,
      [&](Float3 origin, Float3 direction, float) {
        if (config.blind_spots.covers(direction)) return;
        const Vector3 from = T_world_lidar * vector_of(origin),
                      way = T_world_lidar.linear() * vector_of(direction);
        const auto hit = stage.caster().cast_segment(from, from + config.max_range_m * way);
        const Vector3 end =
            from + (hit ? hit->range_m : std::min<double>(open_air_m, config.max_range_m)) * way;
        bool is_seen = false;
        for (size_t i = 0; i < nearest_first.size(); ++i)
          is_seen = is_seen ||
                    was_seen(end, nearest_first[i], stage.scene().viewpoints[i], stage.caster());
        ++rays;
        unseen += is_seen ? 0 : 1;
      });
  return unseen / std::max(1.0, rays);
}

}  // namespace

void warn_of_unseen_views(const Stage& stage) {
  constexpr size_t looks = 20;
  constexpr double worth_a_warning = 0.1;
  if (stage.scene().viewpoints.empty()) return;
  for (const Lidar& lidar : stage.lidars()) {
    std::map<size_t, double> shares;
    for (size_t i = 0; i < looks; ++i) shares[i * (lidar.sweep_count() - 1) / (looks - 1)];
    for (auto& [sweep, share] : shares) share = unseen_share(stage, lidar, sweep);
    const auto worst =
        std::ranges::max_element(shares, {}, [](const auto& entry) { return entry.second; });
    if (worst->second < worth_a_warning) continue;
    const double time_s = to_seconds(lidar.sweep_middle(worst->first));
    log::warn(
        "up to {:.0f} % of the rays of '{}' go where the recording never saw, most at {:.1f} s, at "
        "{}; whatever stands there is missing from these scans",
        100 * worst->second, lidar.mounted().name, time_s,
        format_position(lidar.T_world_lidar(time_s).translation()));
  }
}

}  // namespace slamlab
