#include "generate/path_monitor.h"

#include "core/log.h"
#include "core/text.h"
#include "scene/ray_caster.h"

namespace slamlab {

void PathMonitor::Finding::add(double time_s, const Vector3& position) {
  if (sweeps++ == 0)
    first_place = fmt::format("{:.2f} s, at {}", time_s, format_position(position));
}

void PathMonitor::add(size_t sweep, const SweepCounts& counts) {
  const double start_s = to_seconds(lidar_.sweep_start(sweep));
  const double end_s = to_seconds(lidar_.sweep_start(sweep + 1));
  const Vector3 from = lidar_.T_world_lidar(start_s).translation();
  const Vector3 step = lidar_.T_world_lidar(end_s).translation() - from;
  // Starting a little early catches a surface that lies just where two sweeps meet.
  const Vector3 early = from - 1e-3 * step.normalized();
  if (const auto hit = caster_.cast_at_solids(early, from + step)) {
    const double fraction = std::clamp((hit->range_m - 1e-3) / step.norm(), 0.0, 1.0);
    crossing_.add(start_s + fraction * (end_s - start_s), from + fraction * step);
  }
  if (2 * counts.too_close > counts.rays) {
    enclosed_.add(start_s, from);
  } else if (counts.points == 0) {
    blind_.add(start_s, from);
  }
}

void PathMonitor::warn() const {
  const auto report = [&](const Finding& finding, const char* what) {
    if (finding.sweeps == 0) return;
    log::warn("'{}' {} in {}, first at {}", lidar_.mounted().name, what,
              count_of(finding.sweeps, "sweep"), finding.first_place);
  };
  report(crossing_, "passes through the scene's geometry");
  report(enclosed_,
         "is inside or against a wall, with most rays blocked within its minimum range,");
  report(blind_, "is too far from any geometry to see it");
}

}  // namespace slamlab
