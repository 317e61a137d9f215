#include "generate/preview/preview.h"

#include "core/angles.h"
#include "core/pose_output.h"
#include "core/text.h"
#include "generate/preview/sketch.h"
#include "generate/stage.h"

namespace slamlab {
namespace {

constexpr std::string_view page =
#include "generate/preview/page.html.inc"
    ;
constexpr std::string_view viewer =
#include "generate/preview/viewer.js.inc"
    ;

constexpr size_t max_triangles = 200'000;
constexpr size_t max_points = 200'000;

/// Coordinates as whole millimetres from the ray caster's centre, which keeps the page small.
class Coordinates {
 public:
  explicit Coordinates(const Stage& stage) : T_local_world_(stage.caster().T_local_world()) {}

  void add_local(const Vector3& point) {
    for (const double metres : point) values_.emplace_back(std::llround(1000 * metres));
  }
  void add(const Vector3& point) { add_local(T_local_world_ * point); }
  void add(const SketchTriangle& triangle) {
    for (const Vector3& corner : triangle.corners) add(corner);
    values_.emplace_back(triangle.label_class);
  }
  Json take() { return std::exchange(values_, {}); }

 private:
  Pose T_local_world_;
  Json::Array values_;
};

Json path_of(const Stage& stage, const std::function<Pose(double)>& pose_at, int steps) {
  Coordinates out(stage);
  for (int i = 0; i <= steps; ++i)
    out.add(Vector3(pose_at(to_seconds(stage.motion().duration()) * i / steps).translation()));
  return out.take();
}

Json scan_of(const Stage& stage, const Lidar& lidar, double time_s, size_t budget) {
  const LidarConfig& config = lidar.mounted().config;
  const size_t sweep =
      std::min(static_cast<size_t>(time_s * config.rate_hz), lidar.sweep_count() - 1);
  const double share = 1.0 * budget / config.pattern->max_beams_per_sweep();
  Coordinates out(stage);
  double credit = 0;
  const SweepCounts counts = lidar.simulate(sweep, [&](const ReturnTile& tile) {
    for (const uint16_t lane : tile.points) {
      // Steps of the golden ratio thin the points without favouring any ring.
      credit = std::fmod(credit + std::numbers::phi, 1);
      if (credit > share) continue;
      const RayPacket& ray = tile.rays[lane / lane_count];
      const Float3 point =
          ray.origin[lane % lane_count] + tile.range_m[lane] * ray.direction[lane % lane_count];
      out.add_local({point.x, point.y, point.z});
    }
  });
  return Json::Object{{"sensor", lidar.mounted().name},
                      {"points", out.take()},
                      {"hits", counts.points},
                      {"rays", counts.rays}};
}

/// The robot, the actors and a sweep of each LiDAR at one instant.
Json moment_of(const Stage& stage, double time_s, size_t budget) {
  Coordinates out(stage);
  for (const Actor& actor : stage.scene().actors) {
    if (actor.path.is_absent(time_s)) continue;
    const Pose T_world_actor = actor.path.pose_at(time_s);
    Scene alone{.objects = actor.objects, .surfaces = stage.scene().surfaces};
    for (SketchTriangle& triangle : sketch_scene(
             alone, actor.bounds, max_triangles / (4 * stage.scene().actors.size()) + 12)) {
      for (Vector3& corner : triangle.corners) corner = T_world_actor * corner;
      out.add(triangle);
    }
  }
  Json moment = Json::Object{{"time_s", time_s}, {"triangles", out.take()}};
  Json::Array frames, scans;
  const auto add_frame = [&](const std::string& name, const Pose& T_body_frame) {
    const Pose T_world_frame = stage.motion().pose_at(time_s) * T_body_frame;
    out.add(Vector3(T_world_frame.translation()));
    for (int axis = 0; axis < 3; ++axis) out.add(Vector3(T_world_frame * Vector3::Unit(axis)));
    frames.emplace_back(Json::Object{{"name", name}, {"axes", out.take()}});
  };
  add_frame("body", Pose::Identity());
  for (const Mount* sensor : stage.settings().rig.mounts())
    add_frame(sensor->name, sensor->T_body_sensor);
  for (const Lidar& lidar : stage.lidars())
    scans.push_back(scan_of(stage, lidar, time_s, budget / stage.lidars().size()));
  moment.set("frames", frames);
  moment.set("scans", scans);
  return moment;
}

Json sensor_rows(const Rig& rig) {
  Json::Array rows;
  for (const Mount* sensor : rig.mounts()) {
    const Json& settings = sensor->settings;
    rows.emplace_back(Json::Array{
        sensor->name,
        settings.find("model") != nullptr && settings.at("model").is_string() ? settings.at("model")
                                                                              : settings.at("type"),
        format_position(sensor->T_body_sensor.translation()),
        format_position(
            (rpy_from_rotation(sensor->T_body_sensor.linear()) * to_degrees(1)).array() + 0.0)});
  }
  return rows;
}

}  // namespace

std::string render_preview(const ScenarioRequest& request, size_t scans) {
  const SceneSettings settings = read_scene_settings(request);
  const Stage stage(settings, read_robot_path(request, settings));
  const Motion& motion = stage.motion();
  const double duration_s = to_seconds(motion.duration());

  double reach_m = 50;
  for (const Lidar& lidar : stage.lidars())
    reach_m = std::max<double>(reach_m, lidar.mounted().config.max_range_m);
  Coordinates still(stage);
  const Eigen::AlignedBox3d region(motion.bounds().min().array() - reach_m,
                                   motion.bounds().max().array() + reach_m);
  for (const SketchTriangle& triangle : sketch_scene(stage.scene(), region, max_triangles))
    still.add(triangle);

  Json::Array moments, actor_paths;
  for (size_t i = 0; i < scans; ++i)
    moments.push_back(moment_of(stage, scans > 1 ? duration_s * i / scans : 0, max_points / scans));
  for (const Actor& actor : stage.scene().actors) {
    ActorPath whole = actor.path;
    whole.absences.clear();
    if (!actor.is_robot)
      actor_paths.push_back(path_of(
          stage, [&](double t) { return whole.pose_at(t); }, 200));
  }
  const Json data =
      Json::Object{{"title", request.scene_file.string()},
                   {"duration_s", duration_s},
                   {"centre_z_m", -stage.caster().T_local_world().translation().z()},
                   {"triangles", still.take()},
                   {"path", path_of(
                                stage, [&](double t) { return motion.pose_at(t); }, 4000)},
                   {"actor_paths", actor_paths},
                   {"moments", moments},
                   {"sensors", sensor_rows(settings.rig)}};
  const std::string with_viewer =
      replace_all(replace_all(page, "{{mark}}", preview_mark), "{{viewer}}", viewer);
  return replace_all(with_viewer, "{{data}}", replace_all(data.to_text(), "<", "\\u003c"));
}

}  // namespace slamlab
