#include "sim/motion/spline.h"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace slamlab {
namespace {

/// The right Jacobian of SO(3) at v: it turns the slope of a rotation vector into a body rate.
/// J = I - a [v]x + b [v]x², where a and b depend on the angle |v|.
class RightJacobian {
 public:
  explicit RightJacobian(const Vector3& v) : v_(v) {
    const double angle2 = v.squaredNorm();
    if (angle2 < 1e-3) {
      a_ = 1.0 / 2 - angle2 / 24 + angle2 * angle2 / 720;
      b_ = 1.0 / 6 - angle2 / 120 + angle2 * angle2 / 5040;
      da_ = -1.0 / 12 + angle2 / 180;
      db_ = -1.0 / 60 + angle2 / 1260;
    } else {
      const double angle = std::sqrt(angle2);
      a_ = (1 - std::cos(angle)) / angle2;
      b_ = (angle - std::sin(angle)) / (angle2 * angle);
      da_ = (std::sin(angle) / angle - 2 * a_) / angle2;
      db_ = (a_ - 3 * b_) / angle2;
    }
  }

  Matrix3 matrix() const { return Matrix3::Identity() - a_ * skew(v_) + b_ * skew(v_) * skew(v_); }

  /// (dJ/dt) slope, the part of the angular acceleration that the vector's own does not give.
  Vector3 drift(const Vector3& slope) const {
    const Vector3 across = v_.cross(slope);
    return v_.dot(slope) * (db_ * v_.cross(across) - da_ * across) + b_ * slope.cross(across);
  }

 private:
  Vector3 v_;
  double a_, b_;
  double da_, db_;  ///< The derivatives by the angle, over the angle.
};

/// The cubic that rises by `step` in `length_s`, with the given slopes at its ends.
Jet<Vector3> hermite(const Vector3& step, const Vector3& start_slope, const Vector3& end_slope,
                     double length_s, double t) {
  const Vector3 mean_slope = step / length_s;
  const Vector3 c2 = (3 * mean_slope - 2 * start_slope - end_slope) / length_s;
  const Vector3 c3 = (start_slope + end_slope - 2 * mean_slope) / (length_s * length_s);
  return {t * (start_slope + t * (c2 + t * c3)), start_slope + t * (2 * c2 + 3 * t * c3),
          2 * c2 + 6 * t * c3};
}

/// The slope at the first or last knot of the polynomial through the four knots nearest to it.
Vector3 slope_at_end(const std::vector<double>& times_s, const std::vector<Vector3>& steps,
                     bool last) {
  const size_t count = std::min<size_t>(3, steps.size());
  const auto time = [&](size_t k) { return times_s[last ? steps.size() - k : k]; };
  Vector3 offset = Vector3::Zero();
  Vector3 slope = Vector3::Zero();
  for (size_t k = 1; k <= count; ++k) {
    offset += last ? Vector3(-steps[steps.size() - k]) : steps[k - 1];
    double weight = 1 / (time(k) - time(0));
    for (size_t other = 1; other <= count; ++other) {
      if (other != k) weight *= (time(0) - time(other)) / (time(k) - time(other));
    }
    slope += weight * offset;
  }
  return slope;
}

/// The rates at the knots that make the acceleration continuous. With `on_rotations`, the steps
/// are rotation vectors, and each segment's end is seen through its Jacobian. The equations are
/// diagonally dominant, so Gauss-Seidel sweeps solve them, the nonlinear term included.
std::vector<Vector3> solve_knot_rates(const std::vector<double>& times_s,
                                      const std::vector<Vector3>& steps, bool on_rotations) {
  std::vector<Vector3> rates(times_s.size(), Vector3::Zero());
  rates.front() = slope_at_end(times_s, steps, false);
  rates.back() = slope_at_end(times_s, steps, true);
  for (int sweep = 0; sweep < 500; ++sweep) {
    double largest_change = 0;
    for (size_t i = 1; i < steps.size(); ++i) {
      const double before_s = times_s[i] - times_s[i - 1];
      const double after_s = times_s[i + 1] - times_s[i];
      Vector3 previous = rates[i - 1];
      Vector3 next = rates[i + 1];
      Vector3 drift = Vector3::Zero();
      if (on_rotations) {
        const RightJacobian jacobian(steps[i - 1]);
        const Matrix3 matrix = jacobian.matrix();
        previous = matrix * previous;
        next = RightJacobian(steps[i]).matrix().inverse() * next;
        drift = jacobian.drift(matrix.inverse() * rates[i]);
      }
      const Vector3 rate = ((6 * steps[i - 1] / before_s - 2 * previous) / before_s +
                            (6 * steps[i] / after_s - 2 * next) / after_s - drift) /
                           (4 / before_s + 4 / after_s);
      const double change = (rate - rates[i]).norm() / (1 + rate.norm());
      largest_change = std::isfinite(change) ? std::max(largest_change, change) : HUGE_VAL;
      rates[i] = rate;
    }
    if (largest_change < 1e-11) return rates;
    if (largest_change == HUGE_VAL) break;
  }
  if (!on_rotations) return rates;  // Linear, so only rounding can have kept it moving.
  throw std::domain_error("the rotation spline does not converge");
}

size_t segment_at(const std::vector<double>& times_s, double time_s) {
  return std::upper_bound(times_s.begin() + 1, times_s.end() - 1, time_s) - times_s.begin() - 1;
}

}  // namespace

PositionSpline::PositionSpline(std::vector<double> times_s, std::vector<Vector3> positions)
    : times_s_(std::move(times_s)), positions_(std::move(positions)) {
  std::vector<Vector3> steps(positions_.size() - 1);
  for (size_t i = 0; i < steps.size(); ++i) steps[i] = positions_[i + 1] - positions_[i];
  velocities_ = solve_knot_rates(times_s_, steps, false);
}

Jet<Vector3> PositionSpline::at(double time_s) const {
  const size_t i = segment_at(times_s_, time_s);
  Jet<Vector3> jet = hermite(positions_[i + 1] - positions_[i], velocities_[i], velocities_[i + 1],
                             times_s_[i + 1] - times_s_[i], time_s - times_s_[i]);
  jet.value += positions_[i];
  return jet;
}

RotationSpline::RotationSpline(std::vector<double> times_s, std::vector<Quaternion> rotations)
    : times_s_(std::move(times_s)),
      rotations_(std::move(rotations)),
      turns_(rotations_.size() - 1) {
  for (size_t i = 0; i < turns_.size(); ++i) {
    turns_[i] = rotation_log((rotations_[i].conjugate() * rotations_[i + 1]).toRotationMatrix());
  }
  rates_ = solve_knot_rates(times_s_, turns_, true);
  end_slopes_.resize(turns_.size());
  for (size_t i = 0; i < turns_.size(); ++i) {
    end_slopes_[i] = RightJacobian(turns_[i]).matrix().inverse() * rates_[i + 1];
  }
}

Jet<Vector3> RotationSpline::turn_at(size_t segment, double time_s) const {
  return hermite(turns_[segment], rates_[segment], end_slopes_[segment],
                 times_s_[segment + 1] - times_s_[segment], time_s - times_s_[segment]);
}

Matrix3 RotationSpline::rotation_at(double time_s) const {
  const size_t segment = segment_at(times_s_, time_s);
  return rotations_[segment] * rotation_exp(turn_at(segment, time_s).value);
}

Jet<Matrix3> RotationSpline::at(double time_s) const {
  const Jet<Vector3> turn = turn_at(segment_at(times_s_, time_s), time_s);
  const RightJacobian jacobian(turn.value);
  const Matrix3 matrix = jacobian.matrix();
  return {rotation_at(time_s), matrix * turn.rate,
          matrix * turn.acceleration + jacobian.drift(turn.rate)};
}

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
