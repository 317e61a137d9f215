#pragma once

#include "sim/scene/object_spec.h"

namespace slamlab {

class Motion;

/// Which of a mesh's parts an object has: not those that it hides, nor a door that stands open. A
/// door does where `robot` passes through it, and all do while there is no path yet. Throws
/// InputError for a pattern that matches nothing.
std::vector<bool> shown_parts(const ObjectSpec& spec, const Mesh& mesh,
                              const Eigen::Affine3d& T_world_mesh, const Motion* robot);

/// The materials that `spec` gives to the parts by name. A pattern that matches nothing is an
/// error.
std::vector<std::optional<Material>> named_materials(const ObjectSpec& spec, const Mesh& mesh);

}  // namespace slamlab
