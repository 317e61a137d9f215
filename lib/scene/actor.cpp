#include "scene/actor.h"

#include <algorithm>

#include "core/error.h"
#include "core/log.h"
#include "core/names.h"
#include "formats/trajectory_table.h"
#include "motion/motion.h"

namespace slamlab {
namespace {

ActorSpec read_actor(const Json& json, size_t index, Realism realism) {
  std::vector<std::string> keys{"name",    "trajectory", "waypoint_speed_mps",
                                "delay_s", "repeat",     "objects"};
  ActorSpec actor;
  if (const Json* objects = json.find("objects")) {
    keys.emplace_back("label");
    json.allow_keys(keys);
    actor.objects = read_objects(*objects, realism);
    if (const Json* label = json.find("label")) {
      for (ObjectSpec& object : actor.objects) {
        if (object.label_class == 0) object.label_class = read_label_class(*label);
      }
    }
  } else {
    actor.objects = {read_object(json, realism, keys)};
  }
  actor.name = json.string_or("name", fmt::format("actor_{}", index));
  check_identifier(actor.name, "actor", json);
  actor.trajectory_file = existing_file(json.at("trajectory"));
  actor.waypoint_speed_mps = json.number_or("waypoint_speed_mps", 1, {1e-3, 1e3});
  actor.path.start_s = json.number_or("delay_s", 0, {-1e6, 1e6});
  actor.path.repeats = json.boolean_or("repeat", false);
  return actor;
}

}  // namespace

bool ActorPath::is_absent(double time_s) const {
  return std::ranges::any_of(absences, [&](const TimeSpan& span) { return span.contains(time_s); });
}

Pose ActorPath::pose_at(double time_s, double offset_s) const {
  if (is_absent(time_s)) return Pose(Eigen::Translation3d(0, 0, -1e6));
  const double duration_s = to_seconds(motion->duration());
  double own_s = time_s - start_s;
  if (repeats) own_s -= duration_s * std::floor(own_s / duration_s);
  // A repeating path runs on past its ends, so that the instants around the seam stay on one curve.
  return motion->pose_at(repeats ? own_s + offset_s
                                 : std::clamp(own_s + offset_s, 0.0, duration_s));
}

std::vector<ActorSpec> read_actors(const Json& actors, Realism realism) {
  std::vector<ActorSpec> specs;
  for (const Json& json : actors.array()) {
    ActorSpec actor = read_actor(json, specs.size(), realism);
    if (std::ranges::count(specs, actor.name, &ActorSpec::name) > 0)
      json.fail(
          fmt::format("found a second actor named '{}', expected each name once", actor.name));
    specs.push_back(std::move(actor));
  }
  return specs;
}

ActorPath load_path(const ActorSpec& spec, Time zero) {
  ActorPath path = spec.path;
  if (path.motion) return path;
  const Trajectory rows = read_trajectory_table(spec.trajectory_file);
  path.motion = std::make_shared<Motion>(Motion::through(rows, spec.waypoint_speed_mps));
  if (!rows.has_time()) return path;
  // Stamps that are days from the robot's are of another clock, such as one that starts at zero.
  const double lead_s = to_seconds(rows.stamps.front() - zero);
  const double own_s = to_seconds(rows.stamps.front().time_since_epoch());
  constexpr double week_s = 7 * 24 * 3600;
  path.start_s += std::abs(lead_s) < week_s ? lead_s : std::abs(own_s) < week_s ? own_s : 0;
  if (!path.repeats && path.start_s + to_seconds(path.motion->duration()) < 0) {
    log::warn("{}: ends before the robot's path begins, so '{}' stands still", rows.name,
              spec.name);
  }
  return path;
}

}  // namespace slamlab
