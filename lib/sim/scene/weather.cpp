#include "sim/scene/weather.h"

#include <algorithm>
#include <cmath>

#include "core/angles.h"

namespace slamlab {
namespace {

/// Kim, McArthur and Korevaar (2001). At the visibility, green light keeps 2 % of its contrast.
double fog_extinction_per_m(double visibility_m, double wavelength_nm) {
  const double km = visibility_m / 1000;
  const double exponent = km > 50  ? 1.6
                          : km > 6 ? 1.3
                          : km > 1 ? 0.16 * km + 0.34
                                   : std::max(km - 0.5, 0.0);
  return 3.91 / visibility_m * std::pow(wavelength_nm / 550, -exponent);
}

}  // namespace

std::vector<Scatterer> Weather::scatterers(double wavelength_nm) const {
  std::vector<Scatterer> found;
  if (fog_visibility_m > 0) {
    // Hahner et al. (2021): the backscatter is 0.046 over the optical range, and a pulse is 3 m
    // deep.
    const double extinction = fog_extinction_per_m(fog_visibility_m, wavelength_nm);
    const double backscatter_per_m_sr = 0.046 * extinction / std::log(20);
    found.push_back(
        {static_cast<float>(extinction), static_cast<float>(pi * backscatter_per_m_sr * 3)});
  }
  if (rain_mm_per_h > 0) {
    // The drops of Marshall and Palmer (1948), which reflect as water does head-on.
    found.push_back({static_cast<float>(3.65e-4 * std::pow(rain_mm_per_h, 0.63)), 0.02F});
  }
  return found;
}

Weather declare_weather(const Fields& fields) {
  Weather weather;
  fields.add("fog_visibility_m", weather.fog_visibility_m, {1, 1e6}, "At 2 % contrast");
  fields.add("rain_mm_per_h", weather.rain_mm_per_h, {0, 500}, "Rainfall");
  return weather;
}

}  // namespace slamlab
