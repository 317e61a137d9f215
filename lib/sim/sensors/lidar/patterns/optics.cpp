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
void turns_at(const Lanes<double>& times_s, double rate_hz, double phase_turns,
              Lanes<float>& turns) {
  constexpr double shift = 0x1.8p52;  // Adding it rounds to a whole number.
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < lane_count; ++i) {
    const double total = phase_turns + rate_hz * times_s[i];
    turns[i] = static_cast<float>(total - ((total + shift) - shift));
  }
}

/// `face` is the tilted face's normal at phase zero, as its parts along x and y.
SLAMLAB_VECTORISED void pass_prism(const Prism& prism, const CosSin face,
                                   std::span<const Lanes<double>> times_s,
                                   std::span<Lanes3> directions) noexcept {
  const auto index = static_cast<float>(prism.refractive_index);
  const float at_entry = prism.is_tilted_at_entry ? 1 : 0;
  const Float3 square{1, 0, 0};
  const size_t lines = directions.size() / times_s.size();
  for (size_t packet = 0; packet < times_s.size(); ++packet) {
    Lanes<float> turns;
    turns_at(times_s[packet], prism.rate_hz, prism.phase_rad / (2 * pi), turns);
    Lanes3 entry, exit;
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const CosSin phase = fast_cos_sin(turns[i]);
      const Float3 tilted{face.cos, face.sin * phase.cos, face.sin * phase.sin};
      entry.set(i, at_entry * tilted + (1 - at_entry) * square);
      exit.set(i, at_entry * square + (1 - at_entry) * tilted);
    }
    for (Lanes3& line : directions.subspan(packet * lines, lines)) {
      SLAMLAB_INDEPENDENT
      for (size_t i = 0; i < lane_count; ++i)
        line.set(i, refract(refract(line[i], entry[i], 1 / index), exit[i], index));
    }
  }
}

SLAMLAB_VECTORISED void point_line(const Helix& helix, const Lanes<double>& times_s,
                                   double nod_phase_turns, Lanes3& line) noexcept {
  Lanes<float> spin_turns, nod_turns;
  turns_at(times_s, helix.spin_hz, 0, spin_turns);
  turns_at(times_s, helix.nod_hz, nod_phase_turns, nod_turns);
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
  return [prisms = std::move(prisms), entering, faces](std::span<const Lanes<double>> times_s,
                                                       std::span<Lanes3> directions) {
    for (size_t packet = 0; packet < times_s.size(); ++packet)
      std::ranges::copy(entering, &directions[packet * entering.size()]);
    for (size_t i = 0; i < prisms.size(); ++i) pass_prism(prisms[i], faces[i], times_s, directions);
  };
}

SampledPattern::Optics helix_optics(const Helix& helix) {
  return [helix](std::span<const Lanes<double>> times_s, std::span<Lanes3> directions) {
    const size_t lines = directions.size() / times_s.size();
    for (size_t i = 0; i < directions.size(); ++i)
      point_line(helix, times_s[i / lines], 1.0 * (i % lines) / lines, directions[i]);
  };
}

}  // namespace slamlab
