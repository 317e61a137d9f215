#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <set>
#include <vector>

#include "geometry/earth.h"
#include "geometry/planar.h"
#include "io/xml.h"

namespace slamlab {

/// One <visual> or <collision>.
struct Solid {
  enum class Kind { box, cylinder, sphere, cone, capsule, plane, mesh, heightmap, polyline };

  std::string name;
  Kind kind = Kind::box;
  Pose T_link_solid = Pose::Identity();
  /// Of the box around it, which for a capsule leaves out its ends; for a mesh, its scale. A
  /// heightmap and a polyline stand on their origin, and the other primitives are centred on it.
  Vector3 size = Vector3::Ones();
  std::string uri;
  std::filesystem::path file;  ///< Empty when `uri` is not on this machine.
  std::string submesh;
  bool centres_submesh = false;
  std::vector<std::vector<Vector3>> outlines;
  double transparency = 0;
};

/// A <sensor> or a <plugin>, whose content is SDF in a URDF too.
struct Extension {
  XmlElement xml;
  std::string link;  ///< Empty for a model's own plugin.
  Pose T_link_sensor = Pose::Identity();
};

struct Link {
  std::string name;   ///< With the models above it, as in "house::table::top".
  std::string thing;  ///< The model that it is a part of, as a user would call it.
  Pose T_root_link = Pose::Identity();
  std::vector<Solid> visuals;
  std::vector<Solid> collisions;
};

/// At its zero position.
struct LinkJoint {
  std::string name;
  bool turns = false;
  std::string parent;
  std::string child;
  Pose T_root_joint = Pose::Identity();
  Vector3 axis_root = Vector3::UnitZ();
};

struct ScriptedActor {
  std::string name;
  std::vector<Link> links;  ///< In its own frame. Without any, it is a person.
  std::vector<std::pair<double, Pose>> waypoints;  ///< At least one, by rising seconds.
  double delay_s = 0;
  bool loops = true;
};

/// A world or a robot, with its includes and frames resolved. The root is the world, an SDF
/// model's frame, or a URDF's first link.
struct Description {
  std::vector<Link> links;
  std::vector<LinkJoint> joints;
  std::vector<Extension> extensions;
  std::vector<ScriptedActor> actors;
  std::optional<Geodetic> origin;
  std::set<std::filesystem::path> files;  ///< The XML files that were read.
  std::set<std::string> left_out;         ///< In words.
  std::set<std::string> missing_models;   ///< Their addresses.

  const Link* link(std::string_view name) const;
};

struct DescriptionOptions {
  std::vector<std::filesystem::path> model_path;
  /// Whether the model of this name is to be left out unread.
  std::function<bool(const std::string&)> is_hidden;
};

/// SDF or URDF, perhaps with xacro; or a model's folder. Throws InputError, but not for a model or
/// a mesh that is missing.
Description read_description(const std::filesystem::path& file,
                             const DescriptionOptions& options = {});

/// By its extension.
bool is_description_file(const std::filesystem::path& file);

/// Throws the InputError that lists them all, if there are any.
void refuse_missing_models(const Description& description, const std::filesystem::path& file);

}  // namespace slamlab
