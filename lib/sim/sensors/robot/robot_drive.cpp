#include "core/text.h"
#include "io/mesh/mesh.h"
#include "sim/sensors/robot/import.h"

namespace slamlab {

namespace {

struct RobotWheel {
  std::string joint;
  Vector3 centre;  ///< In the body's frame.
  double radius_m = 0;
  bool is_steered = false;
};

/// How far below the axle a wheel's meshes reach.
double radius_of_meshes(const RobotImport& import, const Link& wheel, const Vector3& axle) {
  double radius_m = 0;
  for (const Solid& solid : wheel.visuals) {
    if (solid.kind != Solid::Kind::mesh || !is_regular_file(solid.file)) continue;
    for (const MeshPart& part : load_mesh(solid.file).parts) {
      for (const Vertex& vertex : part.vertices)
        radius_m = std::max(radius_m, axle.z() - (import.T_body(wheel) * solid.T_link_solid *
                                                  Vector3(vertex.data()).cwiseProduct(solid.size))
                                                     .z());
    }
  }
  return std::round(1e4 * radius_m) / 1e4;
}

/// Joints that turn about the body's y, on a round link or under a wheel's name.
std::vector<RobotWheel> find_wheels(const RobotImport& import) {
  const Description& robot = import.robot;
  std::vector<RobotWheel> wheels;
  for (const LinkJoint& joint : robot.joints) {
    const Link* link = robot.link(joint.child);
    const std::string names = lower_case(joint.name + ' ' + joint.child);
    if (!joint.turns || link == nullptr ||
        std::abs((import.T_body_root.linear() * joint.axis_root).y()) < 0.95 ||
        names.find("cast") != std::string::npos)
      continue;
    RobotWheel wheel{joint.name, (import.T_body_root * joint.T_root_joint).translation()};
    for (const std::vector<Solid>* solids : {&link->visuals, &link->collisions}) {
      for (const Solid& solid : *solids) {
        if (solid.kind != Solid::Kind::cylinder && solid.kind != Solid::Kind::sphere) continue;
        wheel.centre = (import.T_body(*link) * solid.T_link_solid).translation();
        wheel.radius_m = solid.size.x() / 2;
      }
    }
    const bool is_round = wheel.radius_m > 0;
    if (!is_round) wheel.radius_m = radius_of_meshes(import, *link, wheel.centre);
    const auto above = std::ranges::find(robot.joints, joint.parent, &LinkJoint::child);
    wheel.is_steered = above != robot.joints.end() && above->turns &&
                       std::abs((import.T_body_root.linear() * above->axis_root).z()) > 0.9;
    if (names.find("wheel") != std::string::npos || names.find("tire") != std::string::npos ||
        (is_round && wheel.centre.z() < 2 * wheel.radius_m))
      wheels.push_back(wheel);
  }
  return wheels;
}

const XmlElement* find_drive_plugin(const Description& robot) {
  for (const Extension& extension : robot.extensions) {
    const std::string file = lower_case(extension.xml.text("@filename"));
    for (const char* word : {"drive", "ackermann", "planar_move"}) {
      if (extension.xml.name == "plugin" && file.find(word) != std::string::npos)
        return &extension.xml;
    }
  }
  return nullptr;
}

}  // namespace

std::optional<Vector3> import_drive(RobotImport& import) {
  std::vector<RobotWheel> wheels = find_wheels(import);
  const XmlElement none;
  const XmlElement& plugin =
      find_drive_plugin(import.robot) != nullptr ? *find_drive_plugin(import.robot) : none;
  // Smaller ones are casters.
  double radius_m = 0;
  for (const RobotWheel& wheel : wheels) radius_m = std::max(radius_m, wheel.radius_m);
  std::erase_if(wheels, [&](const RobotWheel& wheel) { return wheel.radius_m < 0.7 * radius_m; });
  Eigen::AlignedBox3d fixed, steered;
  for (const RobotWheel& wheel : wheels) (wheel.is_steered ? steered : fixed).extend(wheel.centre);
  const double stated_radius_m =
      stated_number(plugin, {"wheel_radius", "wheelRadius"})
          .value_or(stated_number(plugin, {"wheel_diameter", "wheelDiameter"}).value_or(0) / 2);
  if (radius_m == 0) radius_m = stated_radius_m;
  if (const Link* footprint = import.robot.link("base_footprint");
      radius_m == 0 && footprint != nullptr && !fixed.isEmpty())
    radius_m = fixed.center().z() - import.T_body(*footprint).translation().z();
  constexpr double least_track_m = 0.02;
  if (fixed.isEmpty() || fixed.sizes().y() < least_track_m || radius_m <= 0) {
    import.not_taken.emplace_back(
        "wheel odometry: there is no pair of wheels of a known radius on a fixed axle");
    return std::nullopt;
  }

  const char* const drive = !steered.isEmpty()             ? "ackermann"
                            : fixed.sizes().x() > radius_m ? "skid_steer"
                                                           : "differential";
  Json keys =
      Json::Object{{"type", "wheels"},
                   {"drive", drive},
                   {"radius_m", stated_radius_m > 0 ? stated_radius_m : radius_m},
                   {"track_m", stated_number(plugin, {"wheel_separation", "wheelSeparation"})
                                   .value_or(std::round(fixed.sizes().y() * 1e9) / 1e9)}};
  if (!steered.isEmpty())
    keys.set("wheelbase_m",
             std::max(least_track_m, std::abs(steered.center().x() - fixed.center().x())));
  if (const double rate_hz =
          stated_number(plugin, {"odom_publish_frequency", "odom_publisher_frequency",
                                 "update_rate", "updateRate"})
              .value_or(0);
      rate_hz > 0)
    keys.set("rate_hz", rate_hz);
  const std::string topic = stated_text(plugin, {"odom_topic", "odometry_topic", "odometryTopic"});
  import.add_sensor("wheels", keys, Pose(Eigen::Translation3d(fixed.center())),
                    topic.empty() && &plugin != &none ? "odom" : topic, "",
                    fmt::format("a {} drive with a radius of {:g} m and a track of {:g} m", drive,
                                keys.at("radius_m").number(), keys.at("track_m").number()));
  if (lower_case(plugin.text("@filename")).find("mecanum") != std::string::npos ||
      plugin.text("@filename").find("planar_move") != std::string::npos)
    import.not_taken.emplace_back("driving sideways");
  return fixed.center() - Vector3(0, 0, radius_m);
}

}  // namespace slamlab
