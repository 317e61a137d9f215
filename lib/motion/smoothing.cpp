#include "motion/smoothing.h"

#include <algorithm>
#include <array>

namespace slamlab {

std::vector<Vector3> smoothed(const std::vector<Vector3>& values, double sigma_samples) {
  const auto last = static_cast<ptrdiff_t>(values.size()) - 1;
  const ptrdiff_t reach = std::min(last, static_cast<ptrdiff_t>(4 * sigma_samples));
  std::vector<double> weights{1};
  double total = 1;
  for (ptrdiff_t k = 1; k <= reach; ++k)
    total += 2 * weights.emplace_back(std::exp(-0.5 * std::pow(k / sigma_samples, 2)));
  // Past an end, the values go on as their image through it.
  const auto at = [&](ptrdiff_t i) -> Vector3 {
    if (i < 0) return 2 * values[0] - values[-i];
    return i > last ? Vector3(2 * values[last] - values[2 * last - i]) : values[i];
  };
  std::vector<Vector3> result(values.size());
  for (ptrdiff_t i = 0; i <= last; ++i) {
    // Summing differences leaves a constant exactly as it is.
    Vector3 shift = Vector3::Zero();
    for (ptrdiff_t k = 1; k <= reach; ++k)
      shift += weights[k] * ((at(i - k) - values[i]) + (at(i + k) - values[i]));
    result[i] = values[i] + shift / total;
  }
  return result;
}

Trajectory smoothed(const Trajectory& rows, double sigma_s) {
  const double duration_s = to_seconds(rows.stamps.back() - rows.stamps.front());
  if (duration_s == 0) return rows;
  // Every row has to count, or its noise would not average out.
  const auto steps =
      static_cast<size_t>(std::max(std::min(3 * duration_s / sigma_s, 1e7), 2.0 * rows.size()));
  Trajectory even = rows.select({});
  std::array<std::vector<Vector3>, 3> channels;  // The position, and the x and y axes.
  for (size_t i = 0; i <= steps; ++i) {
    const Time time =
        std::min(rows.stamps.back(), rows.stamps.front() + from_seconds(duration_s * i / steps));
    const Pose pose = rows.pose_at(time).value_or(rows.poses.back());
    even.append(time, pose);
    for (int k = 0; k < 3; ++k) channels[k].emplace_back(pose.matrix().col((k + 3) % 4).head<3>());
  }
  for (std::vector<Vector3>& channel : channels)
    channel = smoothed(channel, sigma_s * steps / duration_s);
  for (size_t i = 0; i <= steps; ++i) {
    const Vector3 x = channels[1][i].normalized(), z = x.cross(channels[2][i]).normalized();
    even.poses[i].linear() << x, z.cross(x), z;
    even.poses[i].translation() = channels[0][i];
  }
  return even;
}

}  // namespace slamlab
