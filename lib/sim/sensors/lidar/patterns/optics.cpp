#include "sim/sensors/lidar/patterns/optics.h"

#include <algorithm>

#include "core/angles.h"
#include "core/fast_math.h"
#include "core/lanes.h"

namespace slamlab {
namespace {

/// `normal` points along the ray, and `ratio` is the index before the face over that after it.
/// Zero when the ray is reflected inside the glass, or was lost before.
Float3 refract(Float3 ray, Float3 normal, float ratio) {
  const float cos_in = dot(ray, normal);
  const float cos_out2 = 1 - ratio * ratio * (1 - cos_in * cos_in);
  return select((cos_in > 0) & (cos_out2 > 0),
                ratio * ray + (std::sqrt(std::abs(cos_out2)) - ratio * cos_in) * normal, {});
}

/// How far something that turns at `rate_hz` is from its zero in each lane, in [-1/2, 1/2] turns.
SLAMLAB_VECTORISED void turns_at(const Lanes<double>& times_s, double rate_hz, double phase_turns,
                                 Lanes<float>& turns) noexcept {
  constexpr double shift = 0x1.8p52;  // Adding it rounds to a whole number.
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < lane_count; ++i) {
    const double total = phase_turns + rate_hz * times_s[i];
    turns[i] = static_cast<float>(total - ((total + shift) - shift));
  }
}

/// `face` is the tilted face's normal at phase zero, as its parts along x and y.
SLAMLAB_VECTORISED void pass_prism(const Prism& prism, const CosSin face, const Lanes<float>& turns,
                                   std::span<Lanes3> lines) noexcept {
  const auto index = static_cast<float>(prism.refractive_index);
  const float at_entry = prism.is_tilted_at_entry ? 1 : 0;
  const Float3 square{1, 0, 0};
  for (Lanes3& line : lines) {
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const CosSin phase = fast_cos_sin(turns[i]);
      const Float3 tilted{face.cos, face.sin * phase.cos, face.sin * phase.sin};
      const Float3 entry = at_entry * tilted + (1 - at_entry) * square;
      const Float3 exit = at_entry * square + (1 - at_entry) * tilted;
      line.set(i, refract(refract(line[i], entry, 1 / index), exit, index));
    }
  }
}

SLAMLAB_VECTORISED void point_line(const Helix& helix, const Lanes<float>& spin_turns,
                                   const Lanes<float>& nod_turns, Lanes3& line) noexcept {
  const auto lowest_turns = static_cast<float>(helix.lowest_rad / (2 * pi));
  const auto span_turns = static_cast<float>((helix.highest_rad - helix.lowest_rad) / (2 * pi));
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < lane_count; ++i) {
    const CosSin azimuth = fast_cos_sin(spin_turns[i]);
    const CosSin elevation =
        fast_cos_sin(lowest_turns + (1 - 2 * std::abs(nod_turns[i])) * span_turns);
    line.set(i, {elevation.cos * azimuth.cos, elevation.cos * azimuth.sin, elevation.sin});
  }
}

CosSin cos_sin(double angle_rad) {
  return {static_cast<float>(std::cos(angle_rad)), static_cast<float>(std::sin(angle_rad))};
}

}  // namespace

SampledPattern::Optics risley_optics(std::vector<Prism> prisms,
                                     const std::vector<double>& line_elevations_rad) {
  std::vector<Lanes3> entering(line_elevations_rad.size());
  for (size_t line = 0; line < entering.size(); ++line) {
    entering[line].x.fill(cos_sin(line_elevations_rad[line]).cos);
    entering[line].z.fill(cos_sin(line_elevations_rad[line]).sin);
  }
  // A ray bends towards a tilted face's normal on entry, and away from it on exit.
  std::vector<CosSin> faces;
  faces.reserve(prisms.size());
  for (const Prism& prism : prisms)
    faces.push_back(cos_sin(prism.is_tilted_at_entry ? prism.wedge_rad : -prism.wedge_rad));
  return [prisms = std::move(prisms), entering, faces](const Lanes<double>& times_s,
                                                       std::span<Lanes3> lines) {
    std::ranges::copy(entering, lines.begin());
    for (size_t i = 0; i < prisms.size(); ++i) {
      Lanes<float> turns;
      turns_at(times_s, prisms[i].rate_hz, prisms[i].phase_rad / (2 * pi), turns);
      pass_prism(prisms[i], faces[i], turns, lines);
    }
  };
}

SampledPattern::Optics helix_optics(const Helix& helix) {
  return [helix](const Lanes<double>& times_s, std::span<Lanes3> lines) {
    Lanes<float> spin_turns, nod_turns;
    turns_at(times_s, helix.spin_hz, 0, spin_turns);
    for (size_t line = 0; line < lines.size(); ++line) {
      turns_at(times_s, helix.nod_hz, 1.0 * line / lines.size(), nod_turns);
      point_line(helix, spin_turns, nod_turns, lines[line]);
    }
  };
}

}  // namespace slamlab
