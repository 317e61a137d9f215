#pragma once

#include <span>
#include <vector>

#include "geometry/pose.h"
#include "sim/scene/rays.h"

namespace slamlab {

struct Scene;

inline Float3 to_float3(const Vector3& v) {
  return {static_cast<float>(v.x()), static_cast<float>(v.y()), static_cast<float>(v.z())};
}

/// The bumps and patches on a scene's surfaces, which are too fine for triangles.
///
/// The true surface lies h(p) along the normal from each point p of its triangle or primitive,
/// where h is `roughness_m` times a noise that fills space. Its reflectance varies by another such
/// noise. Bumps change no outline, and things that move have neither.
class Finish {
 public:
  /// Rays are in the frame of the world, moved so that `centre` is zero.
  Finish(const Scene& scene, const Vector3& centre);

  /// Whether no surface has a texture, so that the rest need not be called.
  bool is_plain() const { return surfaces_.empty(); }

  /// Moves each hit along its ray, onto the true surface.
  void roughen(std::span<const RayPacket> rays, std::span<HitPacket> hits) const;

  /// Multiplies each lane's gain by its echo over that of an even, Lambertian surface.
  void shade(std::span<const RayPacket> rays, std::span<const HitPacket> hits,
             std::span<float> gain) const;

  /// From a point of the world on a smooth surface, whose unit normal there may be to either side,
  /// to the true surface.
  Vector3 bump_at(uint32_t surface, const Vector3& point, const Vector3& normal) const;
  double highest_bump_m(uint32_t surface) const;

  struct Grain {
    float roughness_m = 0;
    float bumps_per_m = 0;
    float max_shift_m = 0;  ///< Along a ray, for as far as the surface may be taken for flat.
    float patchiness = 0;
    float patches_per_m = 0;
    float max_gain = 1;  ///< Makes a patch white.
    float lambertian = 1;
    float backscatter = 0;
  };

 private:
  std::vector<Grain> surfaces_;  ///< The last stands for a miss.
  /// The noise's own zero: a round place near the scene, so that float32 resolves its bumps.
  Vector3 anchor_ = Vector3::Zero();
  Float3 centre_from_anchor_{};
};

}  // namespace slamlab
