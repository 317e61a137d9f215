#pragma once

#include <cstdint>

#include "scene/material.h"

namespace slamlab {

/// What a ray learns from a hit.
struct Surface {
  Material material;
  uint32_t label = 0;  ///< SemanticKITTI's: the class, with the instance in the high 16 bits.
  bool is_leaves = false;
};

}  // namespace slamlab
