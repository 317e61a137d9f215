#include "io/trajectory/records.h"
#include <numeric>
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"

namespace slamlab {

Pose geodetic_pose(const Geodetic& place, const Matrix3& rotation) {
  return make_pose(rotation, {place.lon_deg, place.lat_deg, place.height_m});
}

void place_on_earth(Trajectory& trajectory) {
  std::optional<TangentFrame> frame;
  for (Pose& pose : trajectory.poses) {
    const Geodetic place{pose(1, 3), pose(0, 3), pose(2, 3)};
    // A receiver without a fix may report zeros.
    if (place.lat_deg == 0 && place.lon_deg == 0 && place.height_m == 0)
      pose.translation().fill(NAN);
    if (!pose.translation().allFinite()) continue;
    if (std::abs(place.lat_deg) > 90 || std::abs(place.lon_deg) > 360)
      throw InputError("{}: found the latitude {:g} and the longitude {:g}, expected degrees",
                       trajectory.name, place.lat_deg, place.lon_deg);
    if (!frame) frame.emplace(place);
    pose.translation() = frame->to_world(place);
    if (trajectory.has_orientation) pose.linear() = frame->R_world_enu(place) * pose.linear();
  }
  if (!frame) return;
  const Geodetic& origin = trajectory.origin.emplace(frame->origin());
  log::info("{}: is placed east, north and up from {:.8f}, {:.8f}, {:.3f} m", trajectory.name,
            origin.lat_deg, origin.lon_deg, origin.height_m);
}

void move_origin(Trajectory& trajectory, const Geodetic& origin) {
  const Pose T_new_old =
      T_ecef_enu(origin).inverse() * T_ecef_enu(trajectory.origin.value_or(origin));
  for (Pose& pose : trajectory.poses) {
    pose = T_new_old * pose;
    if (!trajectory.has_orientation) pose.linear().setIdentity();
  }
  trajectory.origin = origin;
}

Trajectory without_dropouts(Trajectory trajectory) {
  const auto is_whole = [](const Pose& pose) { return std::isfinite(pose.affine().sum()); };
  if (std::ranges::none_of(trajectory.poses, is_whole)) {
    trajectory.has_orientation = false;
    for (Pose& pose : trajectory.poses) pose.linear().setIdentity();
  }
  const size_t all = trajectory.size(), whole = std::ranges::count_if(trajectory.poses, is_whole);
  if (whole == 0)
    throw InputError("{}: holds no poses{}", trajectory.name, all > 0 ? " that are finite" : "");
  if (whole < all)
    log::warn("{}: skipped {} of {} as dropouts, which are empty, NaN or have a zero quaternion",
              trajectory.name, all - whole, count_of(all, "pose"));
  const bool is_sorted = std::ranges::is_sorted(trajectory.stamps);
  if (whole == all && is_sorted) return trajectory;

  // Without times, the rows' numbers are what pairs them.
  if (!trajectory.has_time() && trajectory.frames.empty()) {
    trajectory.frames.resize(all);
    std::iota(trajectory.frames.begin(), trajectory.frames.end(), 0);
  }
  std::vector<size_t> kept;
  for (size_t i = 0; i < all; ++i) {
    if (is_whole(trajectory.poses[i])) kept.push_back(i);
  }
  if (!is_sorted) {
    log::warn("{}: the stamps step back; sorting the poses by time", trajectory.name);
    std::ranges::stable_sort(kept, {}, [&](size_t i) { return trajectory.stamps[i]; });
  }
  return trajectory.select(kept);
}

}  // namespace slamlab
