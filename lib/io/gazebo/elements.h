#pragma once

#include "io/gazebo/description.h"
#include "io/gazebo/resources.h"

namespace slamlab {

// What the readers of SDF and URDF share.

/// The <pose> in an element, whichever frame it is against.
Pose read_sdf_pose(const XmlElement& owner);

/// The shape in a <visual> or a <collision> of either format, which places it only within that
/// element. Empty when rays cannot hit it; `left_out` then gets any reason.
std::optional<Solid> read_solid(const XmlElement& owner, const std::filesystem::path& file,
                                const Resources& resources, std::set<std::string>& left_out);

Description read_urdf(const XmlElement& robot, const std::filesystem::path& file,
                      const Resources& resources);

/// Its name and script.
ScriptedActor read_script(const XmlElement& actor);

/// Gazebo Classic saves a world as it was loaded, and where things are now as its <state>.
void apply_state(const XmlElement& state, std::vector<Link>& links);

}  // namespace slamlab
