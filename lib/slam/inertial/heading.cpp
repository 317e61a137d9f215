#include "slam/inertial/heading.h"

#include <algorithm>

namespace slamlab {

GyroHeading::GyroHeading(const Aids& aids) {
  const Vector3 up = aids.T_body_imu.linear().row(2);
  for (size_t i = 0; i < aids.imu.size(); ++i) {
    const ImuReading &now = aids.imu[i], &before = aids.imu[i > 0 ? i - 1 : 0];
    headings_rad_.push_back((i > 0 ? headings_rad_.back() : 0) +
                            up.dot(now.rate_radps + before.rate_radps) / 2 *
                                to_seconds(now.stamp - before.stamp));
    stamps_.push_back(now.stamp);
  }
}

std::optional<double> GyroHeading::heading_rad(Time time) const {
  if (stamps_.size() < 2 || time < stamps_.front() || time > stamps_.back()) return std::nullopt;
  const size_t i = std::lower_bound(stamps_.begin() + 1, stamps_.end(), time) - stamps_.begin();
  const double gap_s = to_seconds(stamps_[i] - stamps_[i - 1]);
  if (gap_s > 0.5) return std::nullopt;
  return std::lerp(headings_rad_[i - 1], headings_rad_[i],
                   to_seconds(time - stamps_[i - 1]) / gap_s);
}

std::optional<double> GyroHeading::turn_rad(Time from, Time to) const {
  const std::optional<double> start = heading_rad(from), end = heading_rad(to);
  return start && end ? std::optional(*end - *start) : std::nullopt;
}

void GyroBias::add(double excess_rad, double step_s, double density) {
  constexpr double walk = 1e-5, own_density = 3e-4;
  if (step_s <= 0) return;
  variance_ += walk * walk * step_s;
  const double gain =
      variance_ / (variance_ + (density * density + own_density * own_density) / step_s);
  radps_ += gain * (excess_rad / step_s - radps_);
  variance_ *= 1 - gain;
}

}  // namespace slamlab
