#pragma once

#include <cstdint>
#include "config/presets.h"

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

  /// Bumps and patches, which are fixed to the place. Finish has their model.
  struct Texture {
    float roughness_m = 0;  ///< RMS.
    float roughness_length_m = 0.25F;
    float patchiness = 0;  ///< The RMS of the reflectance, as a share of it.
    float patch_length_m = 0.6F;
    float facet_slope_rad = 0;  ///< Of what is too small to be a bump, as a sigma.

    bool is_plain() const { return roughness_m == 0 && patchiness == 0 && facet_slope_rad == 0; }
  } texture;

  /// Above zero, the shape holds leaves with so many m² of one side in each m³, and no surface.
  float leaf_area_density_per_m = 0;
  float leaf_size_m = 0.12F;
};

Material declare_material(const Fields& fields, Realism realism);
inline constexpr const char* material_forms = "string|material.json";
/// A preset's name, a file, or an object.
Material read_material(const Json& definition, Realism realism);

/// Of an object that names none.
Material default_material(Realism realism);

/// What a ray learns from a hit.
struct Surface {
  Material material;
  uint32_t label = 0;  ///< SemanticKITTI's: the class, with the instance in the high 16 bits.
  bool is_leaves = false;
};

}  // namespace slamlab
