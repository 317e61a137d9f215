#include "slam/gnss_ins/strapdown.h"

#include <algorithm>

#include "slam/inertial/inertial_state.h"

namespace slamlab {

Strapdown::Strapdown(std::span<const ImuReading> readings, const std::optional<TangentFrame>& earth)
    : readings_(readings),
      earth_(earth),
      earth_rate_radps_(earth ? earth->earth_rate_world_radps() : Vector3::Zero()) {}

Vector3 Strapdown::gravity_mps2(const Vector3& position) const {
  if (!earth_) return -standard_gravity_mps2 * Vector3::UnitZ();
  const Geodetic place = earth_->to_geodetic(position);
  return -normal_gravity_mps2(place) * earth_->R_world_enu(place).col(2);
}

ImuReading Strapdown::reading(Time time) const {
  return reading_at(readings_, time);
}

Time Strapdown::next_stop(Time time) const {
  const auto after = std::ranges::upper_bound(readings_, time, {}, &ImuReading::stamp);
  return std::min(after == readings_.end() ? Time::max() : after->stamp, time + from_seconds(0.02));
}

NavigationState Strapdown::step(NavigationState state, Time to) const {
  const double step_s = to_seconds(to - state.time);
  const ImuReading measured = reading(state.time + (to - state.time) / 2);
  const Matrix3 own_turn = rotation_exp(state.rate_radps(measured) * step_s / 2),
                earth_turn = rotation_exp(-earth_rate_radps_ * step_s / 2);
  const Matrix3 midway = earth_turn * state.T_world_imu.linear() * own_turn;
  const Vector3 gain_mps = step_s * (midway * state.force_mps2(measured) +
                                     gravity_mps2(state.T_world_imu.translation()) -
                                     2 * earth_rate_radps_.cross(state.velocity_mps));
  state.T_world_imu =
      make_pose(Quaternion(earth_turn * midway * own_turn),
                state.T_world_imu.translation() + (state.velocity_mps + gain_mps / 2) * step_s);
  state.velocity_mps += gain_mps;
  state.time = to;
  return state;
}

}  // namespace slamlab
