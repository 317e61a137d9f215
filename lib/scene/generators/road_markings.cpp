#include "scene/generators/road_markings.h"

#include "scene/generators/modelling.h"
#include "scene/generators/road_relief.h"

namespace slamlab {
namespace {

constexpr double step_m = 1, line_width_m = 0.12, thickness_m = 0.003;
constexpr int steps_per_dash = 3, steps_per_period = 9;

/// Paints a lane section from `from_m` to `to_m`.
void paint_step(const Road& road, const LaneSection& section, double from_m, double to_m,
                bool is_dash, const RoadRelief* relief, MeshPart& paint) {
  constexpr double inset_m = 0.15, least_lane_m = 1;
  const std::array s_m{from_m, to_m};
  const std::array edges{road.edges(section, from_m), road.edges(section, to_m)};
  const std::array frames{road.T_world_section(from_m), road.T_world_section(to_m)};
  const auto is_driven = [&](size_t lane) {
    return lane < section.lanes.size() && section.lanes[lane].use == LaneUse::driving &&
           edges[0][lane + 1] - edges[0][lane] > least_lane_m;
  };
  for (size_t edge = 0; edge <= section.lanes.size(); ++edge) {
    const bool on_right = edge > 0 && is_driven(edge - 1), on_left = is_driven(edge);
    if (on_right == on_left && !(on_left && is_dash)) continue;
    const double shift_m = on_right == on_left ? 0 : on_left ? inset_m : -inset_m;
    const Lane& lane = section.lanes[on_left ? edge : edge - 1];
    const auto corner = [&](size_t end, double side) {
      Vector3 point = frames[end] * Vector3(0, edges[end][edge] + shift_m + side * line_width_m / 2,
                                            lane.height.at(s_m[end]));
      point.z() += thickness_m + (relief != nullptr ? relief->rise_at(point) : 0);
      return point;
    };
    add_quad({corner(0, -1), corner(1, -1), corner(1, 1), corner(0, 1)}, paint);
  }
}

}  // namespace

MeshPart paint_markings(const RoadNetwork& roads, const RoadRelief* relief) {
  MeshPart paint;
  for (const Road& road : roads) {
    if (!road.junction.empty()) continue;
    for (const LaneSection& section : road.sections) {
      for (int step = static_cast<int>(section.start_m / step_m); step * step_m < section.end_m;
           ++step) {
        const double from_m = std::max(section.start_m, step * step_m);
        const double to_m = std::min(section.end_m - 1e-9, (step + 1) * step_m);
        if (to_m > from_m)
          paint_step(road, section, from_m, to_m, step % steps_per_period < steps_per_dash, relief,
                     paint);
      }
    }
  }
  return paint;
}

}  // namespace slamlab
