#pragma once

#include "core/json.h"

namespace slamlab {

enum class MaterialKind { diffuse, retroreflective, glass, mirror };

/// In the near infrared.
struct Material {
  MaterialKind kind = MaterialKind::diffuse;
  /// Against a white diffuse surface; for a mirror, the share of light that it keeps.
  float reflectance = 0.5F;

  // Glass returns a beam that is nearly head-on, mirrors a grazing one, and passes the rest.
  float return_cos = 1;
  float mirror_cos = 0;
  float transmittance = 1;
};

/// A preset's name, a file, or an object.
Material read_material(const Json& definition);

}  // namespace slamlab
