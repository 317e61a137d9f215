#include "sim/sensors/lidar/tile_caster.h"

#include "core/lanes.h"
#include "sim/scene/ray_caster.h"
#include "sim/scene/scene.h"

namespace slamlab {
namespace {

struct Box {
  Float3 low, high;

  Float3 centre() const { return 0.5F * (low + high); }
  float distance_to(Float3 p) const {
    const Float3 gap{std::max({low.x - p.x, p.x - high.x, 0.F}),
                     std::max({low.y - p.y, p.y - high.y, 0.F}),
                     std::max({low.z - p.z, p.z - high.z, 0.F})};
    return length(gap);
  }
};

SLAMLAB_VECTORISED Box bound(std::span<const RayPacket> rays, Lanes3 RayPacket::*member) noexcept {
  const auto span_of = [&](Lanes<float> Lanes3::*axis) {
    Lanes<float> low, high;
    low.fill(INFINITY);
    high.fill(-INFINITY);
    for (const RayPacket& packet : rays) {
      const Lanes<float>& values = packet.*member.*axis;
      SLAMLAB_INDEPENDENT
      for (size_t i = 0; i < lane_count; ++i) {
        const bool fires = packet.max_range_m[i] > 0;
        const float value = values[i], least = low[i], most = high[i];
        low[i] = (fires & (value < least)) ? value : least;
        high[i] = (fires & (value > most)) ? value : most;
      }
    }
    return std::pair(std::ranges::min(low), std::ranges::max(high));
  };
  const auto x = span_of(&Lanes3::x), y = span_of(&Lanes3::y), z = span_of(&Lanes3::z);
  return {{x.first, y.first, z.first}, {x.second, y.second, z.second}};
}

/// Lists the packets with a ray that enters the ball before it hits anything else.
SLAMLAB_VECTORISED size_t find_packets_near(std::span<const RayPacket> rays,
                                            std::span<const HitPacket> hits, Float3 centre,
                                            float radius_m, uint32_t* found) noexcept {
  size_t count = 0;
  for (uint32_t packet = 0; packet < rays.size(); ++packet) {
    const RayPacket& ray = rays[packet];
    int is_near = 0;
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const Float3 offset = centre - ray.origin[i];
      const float along = dot(offset, ray.direction[i]);
      const Float3 aside = offset - along * ray.direction[i];
      const bool is_beside = dot(aside, aside) < radius_m * radius_m,
                 is_unhidden =
                     along - radius_m<hits[packet].range_m[i], fires = ray.max_range_m[i]> 0;
      is_near |= is_beside & (along > -radius_m) & is_unhidden & fires;
    }
    found[count] = packet;
    count += is_near;
  }
  return count;
}

/// Takes rays into an actor's frame, and drops those that miss its box. Returns whether any is
/// left.
SLAMLAB_VECTORISED bool move_rays(const RayPacket& rays, const BeamPacket& beams,
                                  const HitPacket& hits, const TileMotion motion, const Box box,
                                  RayPacket& moved) noexcept {
  int is_any_left = 0;
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < lane_count; ++i) {
    const FloatTransform T = motion.at_time(beams.time_s[i]);
    const Float3 origin = T.point(rays.origin[i]), direction = T.direction(rays.direction[i]);
    float enter = 0, leave = hits.range_m[i];
    const auto clip = [&](float Float3::*axis) {
      const float slowness = 1 / (direction.*axis + 1e-30F);
      const float a = (box.low.*axis - origin.*axis) * slowness,
                  b = (box.high.*axis - origin.*axis) * slowness;
      const float first = a < b ? a : b, last = a < b ? b : a;
      enter = first > enter ? first : enter;
      leave = last < leave ? last : leave;
    };
    clip(&Float3::x);
    clip(&Float3::y);
    clip(&Float3::z);
    moved.origin.set(i, origin);
    moved.direction.set(i, direction);
    moved.max_range_m[i] = enter <= leave ? hits.range_m[i] : -1;
    is_any_left |= enter <= leave;
  }
  return is_any_left != 0;
}

/// `found` is in an actor's frame, and nearer than `hits` wherever it has a hit.
SLAMLAB_VECTORISED void take_hits(const HitPacket& found, const FloatTransform T_actor_local,
                                  HitPacket& hits) noexcept {
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < lane_count; ++i) {
    const uint32_t surface = found.surface[i], old_surface = hits.surface[i];
    const float range_m = found.range_m[i], old_range_m = hits.range_m[i];
    const bool is_hit = surface != no_surface;
    hits.surface[i] = is_hit ? surface : old_surface;
    hits.range_m[i] = is_hit ? range_m : old_range_m;
    hits.normal.set(i, select(is_hit, T_actor_local.normal(found.normal[i]), hits.normal[i]));
  }
}

}  // namespace

TileCaster::TileCaster(const Scene& scene, const RayCaster& caster, double sweep_start_s)
    : scene_(scene), caster_(caster), sweep_start_s_(sweep_start_s), actors_(scene.actors.size()) {
  constexpr double margin_m = 0.01;
  for (size_t i = 0; i < actors_.size(); ++i) {
    actors_[i].low = to_float3(scene.actors[i].bounds.min().array() - margin_m);
    actors_[i].high = to_float3(scene.actors[i].bounds.max().array() + margin_m);
  }
}

void TileCaster::begin(const BeamTile& tile) {
  tile_ = &tile;
  if (tile.end_s > window_end_s_) move_window();
  for (ActorState& actor : actors_) actor.T_actor_local.reset();
}

void TileCaster::move_window() {
  window_end_s_ = std::max(tile_->end_s, tile_->begin_s + 0.05);
  const Pose T_local_world = caster_.T_local_world();
  for (size_t i = 0; i < actors_.size(); ++i) {
    const Actor& actor = scene_.actors[i];
    const auto centre_at = [&](double share) -> Vector3 {
      const double time_s = sweep_start_s_ + std::lerp(tile_->begin_s, window_end_s_, share);
      return T_local_world * (actor.path.pose_at(time_s) * actor.bounds.center());
    };
    const Vector3 middle = centre_at(0.5);
    // Twice the way to the farther end covers any bend, or jump, in between.
    const double travel_m =
        std::max((centre_at(0) - middle).norm(), (centre_at(1) - middle).norm());
    actors_[i].centre = to_float3(middle);
    actors_[i].radius_m = static_cast<float>(actor.bounds.sizes().norm() / 2 + 2 * travel_m + 0.02);
  }
}

void TileCaster::cast(std::span<const RayPacket> rays, std::span<HitPacket> hits,
                      size_t first_packet) {
  caster_.cast(rays, hits);
  if (!caster_.finish().is_plain()) caster_.finish().roughen(rays, hits);
  if (actors_.empty()) return;
  const Box origins = bound(rays, &RayPacket::origin);
  const Box directions = bound(rays, &RayPacket::direction);
  const float spread_m = length(origins.high - origins.centre());
  packets_near_.resize(rays.size());
  in_view_.clear();
  for (size_t i = 0; i < actors_.size(); ++i) {
    const ActorState& actor = actors_[i];
    // From outside, the ball's outline lies within a chord of less than sqrt(2) r / d of its
    // centre.
    const Float3 offset = actor.centre - origins.centre();
    const float distance_m = length(offset), radius_m = actor.radius_m + spread_m;
    if (distance_m > radius_m &&
        distance_m * directions.distance_to((1 / distance_m) * offset) > 1.42F * radius_m)
      continue;
    in_view_.emplace_back(distance_m, i);
  }
  // Near ones come first, since they hide the others.
  std::ranges::sort(in_view_);
  for (const auto& [distance_m, i] : in_view_) {
    const size_t count =
        find_packets_near(rays, hits, actors_[i].centre, actors_[i].radius_m, packets_near_.data());
    if (count > 0)
      cast_at_actor(i, rays, hits, first_packet, std::span(packets_near_).first(count));
  }
}

void TileCaster::cast_at_actor(size_t actor, std::span<const RayPacket> rays,
                               std::span<HitPacket> hits, size_t first_packet,
                               std::span<uint32_t> packets) {
  std::optional<TileMotion>& motion = actors_[actor].T_actor_local;
  if (!motion) {
    motion = fit_motion(*tile_, [&](double centre_s, double offset_s) -> Pose {
      return (caster_.T_local_world() *
              scene_.actors[actor].path.pose_at(sweep_start_s_ + centre_s, offset_s))
          .inverse();
    });
  }
  moved_.resize(std::max(moved_.size(), packets.size()));
  found_.resize(moved_.size());
  size_t count = 0;
  for (const uint32_t packet : packets) {
    packets[count] = packet;
    count += move_rays(rays[packet], tile_->packets[first_packet + packet], hits[packet], *motion,
                       {actors_[actor].low, actors_[actor].high}, moved_[count])
                 ? 1
                 : 0;
  }
  caster_.cast_at_actor(actor, std::span(moved_).first(count), std::span(found_).first(count));
  for (size_t i = 0; i < count; ++i) take_hits(found_[i], motion->at, hits[packets[i]]);
}

}  // namespace slamlab
