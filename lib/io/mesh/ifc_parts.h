#pragma once

#include "io/mesh/ifc_text.h"
#include "io/mesh/mesh.h"

namespace slamlab {

/// Makes a building of what Assimp read from `ifc`: cuts its openings, and finds its doors, glass
/// and storeys. Warns of elements that are missing.
void interpret_ifc(const std::filesystem::path& file, const PlainIfc& ifc, Mesh& mesh);

}  // namespace slamlab
