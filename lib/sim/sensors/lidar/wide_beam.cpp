#include "sim/sensors/lidar/wide_beam.h"

#include <algorithm>
#include <complex>
#include <numeric>

#include "core/angles.h"
#include "core/fast_math.h"

namespace slamlab {
namespace {

/// A sunflower of points that splits a unit Gaussian into equal shares, with its mean and variance.
std::vector<std::complex<double>> gaussian_sunflower(size_t count) {
  const double golden_angle = pi * (3 - std::sqrt(5));
  std::vector<std::complex<double>> points(count);
  for (size_t i = 0; i < count; ++i)
    points[i] = std::polar(std::sqrt(-2 * std::log(1 - (i + 0.5) / count)), golden_angle * i);
  const std::complex<double> mean = std::reduce(points.begin(), points.end()) / (1.0 * count);
  double variance = 0;
  for (const auto& point : points) variance += std::norm(point - mean) / (2.0 * count);
  for (auto& point : points) point = count > 1 ? (point - mean) / std::sqrt(variance) : 0;
  return points;
}

}  // namespace

WideBeam::WideBeam(const LidarConfig& config, std::span<const Surface> surfaces,
                   float extinction_per_m)
    : config_(config), surfaces_(surfaces), extinction_per_m_(extinction_per_m) {
  constexpr double sigmas_per_width = 2.3548;  // The full width at half the peak.
  for (const std::complex<double> point : gaussian_sunflower(config.errors.sub_rays)) {
    offsets_rad_.push_back(
        {static_cast<float>(point.real() * config.errors.divergence_rad[0] / sigmas_per_width),
         static_cast<float>(point.imag() * config.errors.divergence_rad[1] / sigmas_per_width)});
  }
}

void WideBeam::aim(size_t sub_ray, std::span<const RayPacket> beams, Float3 up,
                   std::vector<RayPacket>& rays) const {
  const auto [sideways_rad, upwards_rad] = offsets_rad_[sub_ray];
  rays.assign(beams.begin(), beams.end());
  for (RayPacket& packet : rays) {
    for (size_t i = 0; i < lane_count; ++i) {
      const Float3 ahead = packet.direction[i];
      const Float3 left = unit(cross(up, ahead));
      packet.direction.set(i, unit(ahead + sideways_rad * left + upwards_rad * cross(ahead, left)));
    }
  }
}

void WideBeam::collect(size_t sub_ray, std::span<const RayPacket> rays,
                       std::span<const HitPacket> hits, std::span<const float> gain) {
  const size_t count = sub_ray_count();
  pulses_.resize(rays.size() * lane_count * count);
  for (size_t lane = 0; lane < rays.size() * lane_count; ++lane) {
    const size_t packet = lane / lane_count, i = lane % lane_count;
    const HitPacket& hit = hits[packet];
    Pulse& pulse = pulses_[lane * count + sub_ray] = {INFINITY, 0, hit.surface[i], hit.normal[i]};
    if (pulse.surface == no_surface) continue;
    pulse.range_m = hit.range_m[i];
    pulse.intensity = surfaces_[pulse.surface].material.reflectance *
                      cos_incidence(rays[packet].direction[i], pulse.normal) *
                      (gain.empty() ? 1 : gain[lane]) / static_cast<float>(count);
  }
}

float WideBeam::power_of(const Pulse& pulse) const {
  return pulse.intensity * fast_decay(2 * extinction_per_m_ * pulse.range_m) /
         (pulse.range_m * pulse.range_m);
}

std::span<const WideBeam::Pulse> WideBeam::resolve(std::span<Pulse> pulses) const {
  std::ranges::sort(pulses, {}, &Pulse::range_m);
  size_t echoes = 0;
  for (size_t next = 0; next < pulses.size() && pulses[next].surface != no_surface;) {
    Pulse echo = pulses[next];
    float intensity = 0, weight = 0, moment_m = 0;
    const float first_m = echo.range_m;
    for (float previous_m = first_m; next < pulses.size() && pulses[next].range_m - previous_m <
                                                                 config_.errors.echo_separation_m;
         ++next) {
      const Pulse& pulse = pulses[next];
      if (pulse.intensity > echo.intensity) echo = pulse;
      const float power = power_of(pulse) + 1e-30F;
      intensity += pulse.intensity;
      weight += power;
      moment_m += power * (pulse.range_m - first_m);
      previous_m = pulse.range_m;
    }
    echo.range_m = first_m + moment_m / weight;
    echo.intensity = intensity;
    if (power_of(echo) >= config_.errors.detection_limit_per_m2) pulses[echoes++] = echo;
  }
  return pulses.first(echoes);
}

void WideBeam::choose_echoes(std::span<const RayPacket> beams, std::span<HitPacket> hits,
                             std::span<float> gain) {
  const size_t count = sub_ray_count(), lanes = beams.size() * lane_count;
  const auto strongest = [&](std::span<const Pulse> echoes) {
    return echoes.empty() ? nullptr : &*std::ranges::max_element(echoes, {}, [&](const Pulse& p) {
      return power_of(p);
    });
  };
  for (size_t lane = 0; lane < lanes; ++lane) {
    const RayPacket& beam = beams[lane / lane_count];
    const size_t i = lane % lane_count;
    const std::span<const Pulse> echoes = resolve(std::span(pulses_).subspan(lane * count, count));
    const auto report = [&](size_t out, const Pulse* found) {
      // A beam that found nothing is clear as far as its nearest echo, however faint that was.
      const Pulse echo = found != nullptr
                             ? *found
                             : Pulse{std::min(beam.max_range_m[i], pulses_[lane * count].range_m)};
      HitPacket& hit = hits[out / lane_count];
      hit.surface[i] = echo.surface;
      hit.range_m[i] = echo.range_m;
      hit.normal.set(i, echo.normal);
      const float plain = found != nullptr ? surfaces_[echo.surface].material.reflectance *
                                                 cos_incidence(beam.direction[i], echo.normal)
                                           : 0;
      gain[out] = plain > 0 ? echo.intensity / plain : 0;
    };
    const Pulse* last = echoes.empty() ? nullptr : &echoes.back();
    if (config_.returns == ReturnMode::dual) {
      report(lane, strongest(echoes.first(echoes.empty() ? 0 : echoes.size() - 1)));
      report(lanes + lane, last);
    } else {
      report(lane, config_.returns == ReturnMode::last ? last : strongest(echoes));
    }
  }
}

}  // namespace slamlab
