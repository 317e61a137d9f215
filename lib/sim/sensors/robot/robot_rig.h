#pragma once

#include <filesystem>

#include "config/json.h"

namespace slamlab {

struct RobotRig {
  Json rig;             ///< As a rig's file has it.
  std::string account;  ///< Lines on what was taken, and what was not.
};

/// Whether a rig is given as the name of a URDF, xacro or SDF file, or of a model's folder.
bool names_a_robot(const Json& definition);

/// The body's frame is the link base_link, or else the description's root. Throws InputError.
RobotRig read_robot_rig(const std::filesystem::path& file);

}  // namespace slamlab
