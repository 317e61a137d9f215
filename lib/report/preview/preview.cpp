#include "report/preview/preview.h"

#include "core/angles.h"
#include "core/text.h"
#include "geometry/sampling.h"
#include "sim/scenario/stage.h"
#include "sim/scene/generators/modelling.h"
#include "sim/scene/scene.h"

namespace slamlab {
namespace {

struct SketchTriangle {
  Corners corners;
  uint32_t label_class;
};

constexpr int sides = 8;

size_t triangles_of(const SceneObject& object) {
  return object.mesh ? object.mesh->triangle_count() : sides * sides;
}

/// A few large leaves in place of each plant's thousands.
std::shared_ptr<const Mesh> with_few_leaves(const Mesh& mesh) {
  constexpr size_t kept = 16;
  Mesh sketch = mesh;
  for (MeshPart& part : sketch.parts) {
    if (!part.is_leaves || part.triangles.size() <= kept) continue;
    const size_t stride = part.triangles.size() / kept;
    const double growth = std::sqrt(stride);
    MeshPart few;
    for (size_t i = 0; i < part.triangles.size(); i += stride) {
      Corners leaf;
      for (size_t k = 0; k < 3; ++k) leaf[k] = Vector3(part.vertices[part.triangles[i][k]].data());
      const Vector3 middle = (leaf[0] + leaf[1] + leaf[2]) / 3;
      for (Vector3& corner : leaf) corner = middle + growth * (corner - middle);
      add_triangle(leaf, few);
    }
    part = std::move(few);
  }
  return std::make_shared<Mesh>(std::move(sketch));
}

std::vector<SceneObject> objects_to_draw(const Scene& scene) {
  std::map<const Mesh*, std::shared_ptr<const Mesh>> thinned;
  std::vector<SceneObject> objects = scene.objects;
  for (SceneObject& object : objects) {
    if (!object.mesh || std::ranges::none_of(object.mesh->parts, &MeshPart::is_leaves)) continue;
    std::shared_ptr<const Mesh>& mesh = thinned[object.mesh.get()];
    if (!mesh) mesh = with_few_leaves(*object.mesh);
    object.mesh = mesh;
  }
  return objects;
}

/// Each corner moves to the first that was seen in its cell. With a cell of zero none moves, and
/// neither do those of objects with fewer than `spared` triangles. Stops once it is over the
/// budget.
std::vector<SketchTriangle> sketch_on_grid(const Scene& scene,
                                           const std::vector<SceneObject>& objects,
                                           const Eigen::AlignedBox3d& region, double cell_m,
                                           size_t spared, size_t budget) {
  using Cell = std::array<int64_t, 3>;
  std::vector<SketchTriangle> triangles;
  std::map<Cell, Vector3> first_in;
  std::set<std::array<Cell, 3>> drawn;
  for (const SceneObject& object : objects) {
    const bool is_merged = cell_m > 0 && triangles_of(object) >= spared;
    for_each_triangle(object, sides, [&](Corners corners, uint32_t surface) {
      if (triangles.size() > budget ||
          !region.intersects(Eigen::AlignedBox3d(corners[0]).extend(corners[1]).extend(corners[2])))
        return;
      if (is_merged) {
        std::array<Cell, 3> cells{};
        for (size_t i = 0; i < 3; ++i)
          cells[i] = {std::llround(corners[i].x() / cell_m), std::llround(corners[i].y() / cell_m),
                      std::llround(corners[i].z() / cell_m)};
        if (cells[0] == cells[1] || cells[1] == cells[2] || cells[2] == cells[0]) return;
        for (size_t i = 0; i < 3; ++i)
          corners[i] = first_in.try_emplace(cells[i], corners[i]).first->second;
        std::ranges::sort(cells);
        if (!drawn.insert(cells).second) return;
      }
      triangles.push_back({corners, scene.surfaces[surface].label & 0xFFFF});
    });
  }
  return triangles;
}

/// The still triangles that touch `region`. If there are more than `budget`, corners are merged on
/// an ever coarser grid until there are not.
std::vector<SketchTriangle> sketch_scene(const Scene& scene, const Eigen::AlignedBox3d& region,
                                         size_t budget) {
  // Small objects keep their shape, as long as they leave room for the large ones.
  constexpr size_t small = 1000;
  const std::vector<SceneObject> objects = objects_to_draw(scene);
  size_t in_small_objects = 0;
  for (const SceneObject& object : objects)
    in_small_objects += triangles_of(object) < small ? triangles_of(object) : 0;
  const size_t spared = in_small_objects < budget / 2 ? small : 0;
  for (double cell_m = 0;; cell_m = std::max(1.6 * cell_m, region.sizes().maxCoeff() / 2000)) {
    std::vector<SketchTriangle> triangles =
        sketch_on_grid(scene, objects, region, cell_m, spared, budget);
    if (triangles.size() <= budget) return triangles;
  }
}

constexpr std::string_view page =
#include "report/preview/page.html.inc"
    ;
constexpr std::string_view viewer =
#include "report/preview/viewer.js.inc"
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
  GoldenSieve sieve(1.0 * budget / config.pattern->max_beams_per_sweep());
  Coordinates out(stage);
  const SweepCounts counts = lidar.simulate(sweep, [&](const ReturnTile& tile) {
    for (const uint16_t lane : tile.points) {
      if (!sieve.keeps_next()) continue;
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
    rows.emplace_back(Json::Array{
        sensor->name, sensor->model.empty() ? sensor->type : sensor->model,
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
