#pragma once

#include "core/json.h"

namespace slamlab {

struct Material {
  float reflectance = 0.5F;  ///< Lambertian, in the near infrared.
};

/// A preset's name, a file, or an object.
Material read_material(const Json& definition);

}  // namespace slamlab
