#pragma once

#include <vector>
#include "config/fields.h"

namespace slamlab {

/// Particles in the air.
struct Scatterer {
  float extinction_per_m;
  float reflectance;  ///< Of the diffuse surface whose echo would be as strong as theirs.
};

struct Weather {
  double fog_visibility_m = 0;  ///< Zero for no fog.
  double rain_mm_per_h = 0;

  /// None for clear air.
  std::vector<Scatterer> scatterers(double wavelength_nm) const;
};

Weather declare_weather(const Fields& fields);

}  // namespace slamlab
