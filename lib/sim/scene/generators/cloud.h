#pragma once

#include "io/cloud/surfels.h"
#include "sim/scene/object_spec.h"

namespace slamlab {

/// `look` as a mesh with a part for each level of reflectance, leaves apart.
ObjectSpec with_surfels(ObjectSpec look, const std::vector<Surfel>& surfels);

}  // namespace slamlab
