#include "twin/planar/passers_by.h"

#include "core/angles.h"
#include "core/program.h"

namespace slamlab {

namespace {

using Ray = PlanarDrive::Ray;

constexpr std::array radii_m{0.06, 0.12, 0.22};

struct Sighting {
  Vector2 centre;
  double radius_m;
};

/// Of neighbouring returns. A cylinder's visible side is on average πr/4 before its centre.
Sighting sighting_of(std::span<const Ray> rays, double step_rad) {
  Vector2 mean = Vector2::Zero();
  for (const Ray& ray : rays) mean += ray.end() / rays.size();
  const Vector2 sight = mean - rays[0].origin;
  const double half_m = sight.norm() * step_rad * rays.size() / 2;
  const double radius_m =
      std::ranges::min(radii_m, {}, [&](double m) { return std::abs(m - half_m); });
  return {mean + sight.normalized() * radius_m * pi / 4, radius_m};
}

/// Adds the number of their returns to `count`.
std::vector<Sighting> sightings_in(const std::vector<Ray>& rays, const Outlines& outlines,
                                   double step_rad, double& count) {
  constexpr double most_gap_m = 0.2, least_range_m = 0.1;
  const auto is_unexplained = [&](const Ray& ray) {
    if (!ray.has_return() || ray.range_m < least_range_m ||
        outlines.nearest(ray.end(), ray.direction) != nullptr)
      return false;
    bool is_hidden = false;
    outlines.for_each_crossing(ray, ray.range_m, [&](size_t, double) { is_hidden = true; });
    return !is_hidden;
  };
  std::vector<Sighting> sightings;
  for (size_t first = 0; first < rays.size();) {
    size_t end = first;
    while (end < rays.size() && is_unexplained(rays[end]) &&
           (end == first || (std::abs(rays[end].range_m - rays[end - 1].range_m) < most_gap_m &&
                             (rays[end].end() - rays[first].end()).norm() < 2 * radii_m.back())))
      ++end;
    if (end > first + 1) {
      const Sighting sighting = sighting_of(std::span(rays).subspan(first, end - first), step_rad);
      if ((sighting.centre - rays[first].origin).norm() > sighting.radius_m + least_range_m)
        sightings.push_back(sighting);
      count += end - first;
    }
    first = std::max(end, first + 1);
  }
  return sightings;
}

/// A few cylinders for all sightings, since each actor costs every ray a test.
class Troupe {
 public:
  explicit Troupe(double rate_hz) : period_s_(1 / rate_hz) {}

  void add(const Sighting& sighting, size_t sweep) {
    constexpr double stride_m = 0.15, most_speed_mps = 2;
    constexpr size_t most_of_a_size = 16, rest_sweeps = 4;
    Member *follower = nullptr, *free = nullptr;
    double nearest_m = stride_m + most_speed_mps * period_s_;
    size_t of_its_size = 0;
    for (Member& member : members_) {
      if (member.actor.radius_m != sighting.radius_m) continue;
      ++of_its_size;
      const double away_m = (member.centre - sighting.centre).norm();
      if (member.sweep + 1 == sweep && away_m < nearest_m)
        std::tie(follower, nearest_m) = std::pair(&member, away_m);
      if (member.sweep + rest_sweeps <= sweep && free == nullptr) free = &member;
    }
    if (follower == nullptr) {
      if (free == nullptr && of_its_size == most_of_a_size) return;
      if (free != nullptr) leave(*free);
      follower = free != nullptr ? free : &members_.emplace_back(Member{{sighting.radius_m}});
      append(*follower, sweep - 0.1, sighting.centre);
    }
    append(*follower, sweep + 0.1, sighting.centre);
    follower->centre = sighting.centre;
    follower->sweep = sweep;
  }

  std::vector<PasserBy> finish() {
    std::vector<PasserBy> actors;
    for (Member& member : members_) {
      leave(member);
      actors.push_back(std::move(member.actor));
    }
    return actors;
  }

 private:
  struct Member {
    PasserBy actor;
    Vector2 centre = Vector2::Zero();
    size_t sweep = 0;  ///< In which it was last seen.
  };

  void append(Member& member, double sweeps, const Vector2& centre) const {
    member.actor.rows.append(Time(from_seconds(sweeps * period_s_)), lifted(make_pose2(centre, 0)));
  }
  void leave(Member& member) const { append(member, member.sweep + 0.9, member.centre); }

  double period_s_;
  std::vector<Member> members_;
};

}  // namespace

PassersBy find_passers_by(const PlanarDrive& drive, const Outlines& outlines) {
  Troupe troupe(drive.rate_hz);
  double unexplained = 0, returns = 0;
  for (size_t i = 0; i < drive.sweeps.size(); i += drive.stride) {
    throw_if_interrupted();
    const std::vector<Ray> rays = drive.rays_of(i);
    returns += std::ranges::count_if(rays, &Ray::has_return);
    for (const Sighting& sighting :
         sightings_in(rays, outlines, std::abs(drive.fan.angle_step_rad), unexplained))
      troupe.add(sighting, drive.sweeps[i].index);
  }
  return {troupe.finish(), unexplained / std::max(1.0, returns)};
}

}  // namespace slamlab
