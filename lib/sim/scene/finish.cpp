#include "sim/scene/finish.h"

#include <algorithm>

#include "core/lanes.h"
#include "sim/scene/noise.h"
#include "sim/scene/scene.h"

namespace slamlab {
namespace {

using Grain = Finish::Grain;

/// A surface is seen from both sides, and must rise the same way from each.
Float3 upper_side(Float3 normal) {
  return (dot(normal, {0.31F, 0.17F, 0.94F}) < 0 ? -1.F : 1.F) * normal;
}

/// Some members of the lanes' grains. Most packets hit just one surface.
template <size_t Count>
std::array<Lanes<float>, Count> look_up(const Lanes<uint32_t>& hit, std::span<const Grain> grains,
                                        const std::array<float Grain::*, Count>& members) {
  const auto miss = static_cast<uint32_t>(grains.size() - 1);
  uint32_t differences = 0;
  SLAMLAB_INDEPENDENT
  for (const uint32_t surface : hit) differences |= surface ^ hit[0];
  std::array<Lanes<float>, Count> values;
  if (differences == 0) {
    for (size_t k = 0; k < Count; ++k) values[k].fill(grains[std::min(hit[0], miss)].*members[k]);
    return values;
  }
  for (size_t i = 0; i < lane_count; ++i) {
    const Grain& grain = grains[std::min(hit[i], miss)];
    for (size_t k = 0; k < Count; ++k) values[k][i] = grain.*members[k];
  }
  return values;
}

bool is_any_positive(const Lanes<float>& values) {
  int found = 0;
  SLAMLAB_INDEPENDENT
  for (const float value : values) found |= value > 0 ? 1 : 0;
  return found != 0;
}

/// A ray d that meets the smooth surface at p is, after a further s, (n.d) s above the point
/// p + s (d - (n.d) n). It meets the true surface where
///
///     f(s) = |n.d| s - sign(n.d) h(p + s (d - (n.d) n)) = 0.
///
/// Since h is bounded, f goes from negative to positive within known limits. Secant steps close in,
/// and halving takes over where one would leave the bracket.
void roughen_packet(const RayPacket& ray, std::span<const Grain> grains, Float3 offset,
                    HitPacket& hit) {
  constexpr float tolerance_m = 1e-4F;
  constexpr int max_steps = 16;
  const auto [roughness_m, bumps_per_m, max_shift_m] = look_up<3>(
      hit.surface, grains, {&Grain::roughness_m, &Grain::bumps_per_m, &Grain::max_shift_m});
  if (!is_any_positive(roughness_m)) return;
  Lanes3 foot, glide;
  Lanes<float> rise, amplitude, low, high, s{}, last_s, last_f{};
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < lane_count; ++i) {
    const Float3 d = ray.direction[i], n = upper_side(unit(hit.normal[i]));
    const bool is_rough = roughness_m[i] > 0;
    const float along = is_rough ? dot(n, d) : 1;
    foot.set(i,
             select(is_rough, bumps_per_m[i] * (ray.origin[i] + hit.range_m[i] * d + offset), {}));
    glide.set(i, select(is_rough, bumps_per_m[i] * (d - along * n), {}));
    rise[i] = std::abs(along) + 1e-6F;
    amplitude[i] = along < 0 ? -roughness_m[i] : roughness_m[i];
    const float reach_m = unit_noise_peak * roughness_m[i] / rise[i];
    high[i] = reach_m < max_shift_m[i] ? reach_m : max_shift_m[i];
    low[i] = high[i] < hit.range_m[i] ? -high[i] : -hit.range_m[i];
    last_s[i] = 0;
  }
  for (int step = 0, is_open = 1; step < max_steps && is_open != 0; ++step) {
    is_open = 0;
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const float now = s[i];
      const float f = rise[i] * now - amplitude[i] * unit_noise(foot[i] + now * glide[i]);
      const float from = f < 0 ? now : low[i], to = f < 0 ? high[i] : now;
      const float slope = now == last_s[i] ? rise[i] : (f - last_f[i]) / (now - last_s[i]);
      const float secant = now - f / slope;
      const bool is_done = (std::abs(f) < tolerance_m) | (to - from < tolerance_m);
      const float next = ((secant > from) & (secant < to)) ? secant : (from + to) / 2;
      s[i] = is_done ? now : next;
      low[i] = from;
      high[i] = to;
      last_s[i] = now;
      last_f[i] = f;
      is_open |= is_done ? 0 : 1;
    }
  }
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < lane_count; ++i) hit.range_m[i] += s[i];
}

SLAMLAB_VECTORISED void roughen_packets(std::span<const RayPacket> rays,
                                        std::span<const Grain> grains, const Float3 offset,
                                        std::span<HitPacket> hits) noexcept {
  for (size_t packet = 0; packet < rays.size(); ++packet)
    roughen_packet(rays[packet], grains, offset, hits[packet]);
}

/// Seen from where the light comes from, Oren and Nayar's (1994) rough surface returns
/// A cos + B sin^2 of its incidence, where Lambert's returns the cosine.
SLAMLAB_VECTORISED void shade_packets(std::span<const RayPacket> rays,
                                      std::span<const HitPacket> hits,
                                      std::span<const Grain> grains, const Float3 offset,
                                      float* gain) noexcept {
  constexpr float darkest_patch = 0.05F;
  for (size_t packet = 0; packet < rays.size(); ++packet, gain += lane_count) {
    const RayPacket& ray = rays[packet];
    const HitPacket& hit = hits[packet];
    const auto [patchiness, patches_per_m, max_gain, lambertian, backscatter] =
        look_up<5>(hit.surface, grains,
                   {&Grain::patchiness, &Grain::patches_per_m, &Grain::max_gain, &Grain::lambertian,
                    &Grain::backscatter});
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const Float3 point = ray.origin[i] + hit.range_m[i] * ray.direction[i] + offset;
      const float patch =
          1 + patchiness[i] * unit_noise(patches_per_m[i] * point + Float3{91, 53, 27});
      const float lit = patch > darkest_patch ? patch : darkest_patch;
      const float cos = cos_incidence(ray.direction[i], hit.normal[i]);
      const float oren_nayar = lambertian[i] + backscatter[i] * (1 - cos * cos) / (cos + 1e-6F);
      gain[i] *= (lit < max_gain[i] ? lit : max_gain[i]) * oren_nayar;
    }
  }
}

Grain grain_of(const Material& material) {
  constexpr float flat_within_m = 1;
  const Material::Texture& texture = material.texture;
  const float slope2 = texture.facet_slope_rad * texture.facet_slope_rad;
  return {.roughness_m = texture.roughness_m,
          .bumps_per_m = 1 / texture.roughness_length_m,
          .max_shift_m = std::max(flat_within_m, 10 * texture.roughness_m),
          .patchiness = texture.patchiness,
          .patches_per_m = 1 / texture.patch_length_m,
          .max_gain = material.reflectance > 1 ? 2.55F / material.reflectance
                                               : 1 / (material.reflectance + 1e-6F),
          .lambertian = 1 - 0.5F * slope2 / (slope2 + 0.33F),
          .backscatter = 0.45F * slope2 / (slope2 + 0.09F)};
}

}  // namespace

Finish::Finish(const Scene& scene, const Vector3& centre) {
  if (std::ranges::all_of(scene.surfaces, [](const Surface& surface) {
        return surface.material.texture.is_plain();
      }))
    return;
  for (const Surface& surface : scene.surfaces) {
    Grain& grain = surfaces_.emplace_back(grain_of(surface.material));
    if (surfaces_.size() > scene.still_surfaces) grain.roughness_m = grain.patchiness = 0;
    if (surface.is_leaves) grain.roughness_m = 0;
  }
  surfaces_.emplace_back();
  for (const SceneObject& object : scene.objects) {
    if (object.mesh) continue;
    // A tenth of the radius along its tangent, a round shape has fallen away by 0.5 % of that.
    const double radius_m = object.T_world_shape.linear().colwise().norm().head<2>().minCoeff();
    Grain& grain = surfaces_[object.first_surface];
    grain.max_shift_m = std::clamp(static_cast<float>(radius_m / 10),
                                   unit_noise_peak * grain.roughness_m, grain.max_shift_m);
  }
  constexpr double anchor_grid_m = 4096;
  if (!scene.objects.empty())
    anchor_ =
        anchor_grid_m * (bounds_of(scene.objects.front()).center() / anchor_grid_m).array().round();
  centre_from_anchor_ = to_float3(centre - anchor_);
}

void Finish::roughen(std::span<const RayPacket> rays, std::span<HitPacket> hits) const {
  roughen_packets(rays, surfaces_, centre_from_anchor_, hits);
}

void Finish::shade(std::span<const RayPacket> rays, std::span<const HitPacket> hits,
                   std::span<float> gain) const {
  shade_packets(rays, hits, surfaces_, centre_from_anchor_, gain.data());
}

Vector3 Finish::bump_at(uint32_t surface, const Vector3& point, const Vector3& normal) const {
  if (is_plain() || surfaces_[surface].roughness_m == 0) return Vector3::Zero();
  const Grain& grain = surfaces_[surface];
  const Float3 bump = grain.roughness_m *
                      unit_noise(grain.bumps_per_m * to_float3(point - anchor_)) *
                      upper_side(to_float3(normal));
  return {bump.x, bump.y, bump.z};
}

double Finish::highest_bump_m(uint32_t surface) const {
  return is_plain() ? 0 : unit_noise_peak * surfaces_[surface].roughness_m;
}

}  // namespace slamlab
