#include "sim/sensors/lidar/sweep_tracer.h"

#include "sim/scene/ray_caster.h"
#include "sim/scene/scene.h"

namespace slamlab {
namespace {

/// Carries rays on through glass and off mirrors. A LiDAR cannot tell, so each hit becomes what it
/// believes: the last surface, at the whole path's length along the first direction. Each lane's
/// `gain` is multiplied by the factor on a diffuse surface's intensity. `ends`, unless empty, gets
/// the true place of each hit in the packets that were followed.
void follow_specular_paths(TileCaster& caster, std::span<const Surface> surfaces,
                           std::span<const RayPacket> rays, std::span<HitPacket> hits,
                           std::span<float> gain, std::span<Lanes3> ends = {});

/// Double glazing twice over. A ray that is still on its way after that is lost.
constexpr int max_surfaces_passed = 8;

/// A normal that `direction` meets at an angle of this cosine.
Float3 normal_met_at(float cos, Float3 direction) {
  const Float3 other = std::abs(direction.x) < 0.5F ? Float3{1, 0, 0} : Float3{0, 1, 0};
  return cos * direction +
         std::sqrt(1 - cos * cos) * unit(other - dot(other, direction) * direction);
}

/// The paths of one packet, leg by leg.
class PacketPaths {
 public:
  PacketPaths(const RayPacket& fired, HitPacket& result, float* gain)
      : fired_(fired), leg_(fired), result_(result), gain_(gain) {}

  const RayPacket& next_leg() const { return leg_; }
  const Lanes3& ends() const { return ends_; }

  /// Takes the hits of the present leg, and returns whether any ray goes on.
  bool advance(const HitPacket& hits, std::span<const Surface> surfaces) {
    bool goes_on = false;
    for (size_t i = 0; i < lane_count; ++i) {
      const float reach_m = leg_.max_range_m[i];
      leg_.max_range_m[i] = -1;
      if (reach_m < 0) continue;
      result_.surface[i] = no_surface;
      if (hits.surface[i] == no_surface) continue;

      const Material& material = surfaces[hits.surface[i]].material;
      const float cos = cos_incidence(leg_.direction[i], hits.normal[i]);
      travelled_m_[i] += hits.range_m[i];
      const bool is_glass = material.kind == MaterialKind::glass;
      if (material.kind == MaterialKind::mirror || (is_glass && cos < material.return_cos)) {
        const bool passes = is_glass && cos >= material.mirror_cos;
        // The light takes this path twice.
        const float kept = passes ? material.transmittance : material.reflectance;
        gain_[i] *= kept * kept;
        turn_or_pass(i, hits, passes);
        leg_.max_range_m[i] = reach_m - hits.range_m[i];
        goes_on = true;
        continue;
      }
      // A retroreflector is equally bright up to 60 degrees.
      if (material.kind == MaterialKind::retroreflective) gain_[i] /= std::max(cos, 0.5F);
      result_.surface[i] = hits.surface[i];
      result_.range_m[i] = travelled_m_[i];
      ends_.set(i, leg_.origin[i] + hits.range_m[i] * leg_.direction[i]);
      result_.normal.set(i, normal_met_at(cos, fired_.direction[i]));
    }
    return goes_on;
  }

 private:
  void turn_or_pass(size_t i, const HitPacket& hits, bool passes) {
    const Float3 normal = unit(hits.normal[i]);
    const Float3 direction = leg_.direction[i];
    const Float3 onward = passes ? direction : direction - 2 * dot(direction, normal) * normal;
    // Starting a little clear of the surface keeps rounding from hitting it again.
    const Float3 point = leg_.origin[i] + hits.range_m[i] * direction;
    const float clear_m =
        (1e-4F + 1e-6F * length(point)) / std::max(std::abs(dot(direction, normal)), 0.02F);
    leg_.origin.set(i, point + clear_m * onward);
    leg_.direction.set(i, onward);
    travelled_m_[i] += clear_m;
  }

  const RayPacket& fired_;
  RayPacket leg_;
  HitPacket& result_;
  float* gain_;
  Lanes<float> travelled_m_{};
  Lanes3 ends_{};
};

void follow_specular_paths(TileCaster& caster, std::span<const Surface> surfaces,
                           std::span<const RayPacket> rays, std::span<HitPacket> hits,
                           std::span<float> gain, std::span<Lanes3> ends) {
  const auto is_plain = [&](uint32_t surface) {
    return surface == no_surface || surfaces[surface].material.kind == MaterialKind::diffuse;
  };
  for (size_t packet = 0; packet < rays.size(); ++packet) {
    const Lanes<uint32_t>& met = hits[packet].surface;
    uint32_t differences = 0;
    for (const uint32_t surface : met) differences |= surface ^ met[0];
    if (differences == 0 ? is_plain(met[0]) : std::ranges::all_of(met, is_plain)) continue;
    HitPacket leg_hits = hits[packet];
    PacketPaths paths(rays[packet], hits[packet], &gain[packet * lane_count]);
    for (int passed = 0; paths.advance(leg_hits, surfaces) && passed < max_surfaces_passed;
         ++passed) {
      caster.cast({&paths.next_leg(), 1}, {&leg_hits, 1}, packet);
    }
    if (!ends.empty()) ends[packet] = paths.ends();
  }
}

}  // namespace

SweepTracer::SweepTracer(const LidarConfig& config, const Scene& scene, const RayCaster& caster,
                         double sweep_start_s, float extinction_per_m)
    : config_(config),
      scene_(scene),
      finish_(caster.finish()),
      caster_(scene, caster, sweep_start_s) {
  if (config.errors.sub_rays > 1 || config.returns == ReturnMode::dual)
    wide_beam_.emplace(config, scene.surfaces, extinction_per_m);
}

void SweepTracer::trace_thin(std::span<const RayPacket> rays, std::span<Lanes3> places) {
  hits_.resize(rays.size());
  caster_.cast(rays, hits_);
  for (size_t packet = 0; packet < places.size(); ++packet) {
    const RayPacket& ray = rays[packet];
    for (size_t i = 0; i < lane_count; ++i)
      places[packet].set(i, ray.origin[i] + hits_[packet].range_m[i] * ray.direction[i]);
  }
  gain_.assign(scene_.is_all_diffuse && finish_.is_plain() ? 0 : rays.size() * lane_count, 1);
  if (!scene_.is_all_diffuse)
    follow_specular_paths(caster_, scene_.surfaces, rays, hits_, gain_, places);
  if (!finish_.is_plain()) finish_.shade(rays, hits_, gain_);
}

void SweepTracer::trace_for_places(const BeamTile& tile, std::span<const RayPacket> rays) {
  caster_.begin(tile);
  places_.resize(rays.size());
  trace_thin(rays, places_);
}

void SweepTracer::trace(const BeamTile& tile, std::span<const RayPacket> rays, Float3 up) {
  caster_.begin(tile);
  if (!wide_beam_) return trace_thin(rays);
  for (size_t sub_ray = 0; sub_ray < wide_beam_->sub_ray_count(); ++sub_ray) {
    wide_beam_->aim(sub_ray, rays, up, sub_rays_);
    trace_thin(sub_rays_);
    wide_beam_->collect(sub_ray, sub_rays_, hits_, gain_);
  }
  hits_.resize(rays.size() * config_.returns_per_beam());
  gain_.resize(hits_.size() * lane_count);
  wide_beam_->choose_echoes(rays, hits_, gain_);
}

}  // namespace slamlab
