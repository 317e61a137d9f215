#pragma once

#include <cmath>

#include "core/lanes.h"

// Spheres and cylinders are intersected exactly: triangles would be either coarse or slow.
// The functions have no branches, so a loop over lanes vectorises.
namespace slamlab {

struct QuadricHit {
  float range;  ///< In lengths of the ray's direction. Infinite for a miss.
  Float3 normal;
};

struct Chord {
  float enter, leave;  ///< enter > leave when there is none.
};

/// Where origin + t direction is within 1 of zero. Going by the closest approach keeps the digits
/// that the textbook discriminant loses on small, distant shapes.
inline Chord unit_ball_chord(Float3 origin, Float3 direction) {
  const float speed2 = dot(direction, direction) + 1e-30F;
  const float closest = -dot(origin, direction) / speed2;
  const Float3 nearest = origin + closest * direction;
  const float depth2 = 1 - dot(nearest, nearest);
  const float half = std::sqrt(std::abs(depth2) / speed2);
  return {depth2 >= 0 ? closest - half : INFINITY, depth2 >= 0 ? closest + half : -INFINITY};
}

/// The first crossing beyond `min_range`, from outside or from inside.
inline float first_crossing(Chord chord, float min_range) {
  const float range = chord.enter > min_range ? chord.enter : chord.leave;
  const bool is_hit = (chord.enter <= chord.leave) & (range > min_range);
  return is_hit ? range : INFINITY;
}

inline QuadricHit hit_unit_sphere(Float3 origin, Float3 direction, float min_range) {
  const float range = first_crossing(unit_ball_chord(origin, direction), min_range);
  return {range, origin + range * direction};
}

inline QuadricHit hit_unit_cylinder(Float3 origin, Float3 direction, float min_range) {
  const Chord side = unit_ball_chord({origin.x, origin.y, 0}, {direction.x, direction.y, 0});
  const Chord ends = unit_ball_chord({0, 0, origin.z}, {0, 0, direction.z});
  const float range = first_crossing({side.enter > ends.enter ? side.enter : ends.enter,
                                      side.leave < ends.leave ? side.leave : ends.leave},
                                     min_range);
  const Float3 point = origin + range * direction;
  const bool on_end = (range == ends.enter) | (range == ends.leave);
  return {range, select(on_end, {0, 0, 1}, {point.x, point.y, 0})};
}

}  // namespace slamlab
