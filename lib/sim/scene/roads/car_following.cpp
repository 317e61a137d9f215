#include "sim/scene/roads/car_following.h"

#include <algorithm>

namespace slamlab {

namespace {

constexpr double spacing_m = 1;
constexpr double braking_mps2 = 2.5, speeding_mps2 = 1.5;
/// From a car's middle to the first place that another holds, at rest.
constexpr double standing_gap_m = 4.5;
/// Nearer than this, two cars' centre lines are one way. Lanes lie at least 2.5 m apart.
constexpr double same_way_m = 2.3;

/// Places on the ground, a metre apart.
using Places = std::vector<Vector3>;

struct RoadUser {
  Places body;
  Places claim;  ///< The way that it needs to stop.

  void stand_at(const Pose& pose) {
    body = {pose * Vector3(-2, 0, 0), pose.translation(), pose * Vector3(2, 0, 0)};
  }
};

/// How many of `way`'s places come before the first that `held` blocks.
size_t free_places(const Places& way, const Places& held) {
  const auto is_blocked = [&](const Vector3& place) {
    return std::ranges::any_of(held, [&](const Vector3& other) {
      return (other - place).squaredNorm() < same_way_m * same_way_m;
    });
  };
  return std::ranges::find_if(way, is_blocked) - way.begin();
}

bool blocks(const Places& held, const Places& way) {
  return free_places(way, held) < way.size();
}

class Follower : public RoadUser {
 public:
  explicit Follower(const Trajectory& rows) : rows_(rows), ways_m_(rows.path_lengths_m()) {}

  Pose pose_at(double way_m) const {
    const size_t row = row_at(way_m);
    const double share =
        std::clamp((way_m - ways_m_[row - 1]) / std::max(length_m(row), 1e-9), 0.0, 1.0);
    return interpolate(rows_.poses[row - 1], rows_.poses[row], share);
  }

  Pose look_ahead() {
    constexpr double margin_m = 6;
    Pose pose = pose_at(way_m_);
    stand_at(pose);
    claim.clear();
    // The distance to stop is v² / 2b.
    const double reach_m = speed_mps_ * speed_mps_ / (2 * braking_mps2) + standing_gap_m + margin_m;
    for (int i = 2; i * spacing_m < reach_m; ++i)
      claim.emplace_back(pose_at(way_m_ + i * spacing_m).translation());
    return pose;
  }

  void drive(size_t free_place_count, double step_s) {
    constexpr double creep_mps = 0.5;
    const size_t row = row_at(way_m_);
    const double own_mps = length_m(row) / to_seconds(rows_.stamps[row] - rows_.stamps[row - 1]);
    const double room_m =
        std::min((free_place_count + 2) * spacing_m - standing_gap_m, ways_m_.back() - way_m_);
    speed_mps_ = std::min({std::max(own_mps, creep_mps), speed_mps_ + speeding_mps2 * step_s,
                           std::sqrt(2 * braking_mps2 * std::max(room_m, 0.0))});
    way_m_ += speed_mps_ * step_s;
  }

 private:
  size_t row_at(double way_m) const {
    return std::upper_bound(ways_m_.begin() + 1, ways_m_.end() - 1, way_m) - ways_m_.begin();
  }
  double length_m(size_t row) const { return ways_m_[row] - ways_m_[row - 1]; }

  const Trajectory& rows_;
  std::vector<double> ways_m_;
  double way_m_ = 0;
  double speed_mps_ = 0;
};

size_t free_places(const RoadUser& car, const RoadUser& other, bool other_goes_first) {
  constexpr double out_of_reach_m = 90;
  if ((car.body[1] - other.body[1]).norm() > out_of_reach_m) return car.claim.size();
  // One that is already in the other's way clears it, or the two would wait for ever.
  const bool is_in_its_way = blocks(car.body, other.claim);
  if (is_in_its_way && !other_goes_first) return car.claim.size();
  const size_t to_body = free_places(car.claim, other.body);
  return other_goes_first && !is_in_its_way ? std::min(to_body, free_places(car.claim, other.claim))
                                            : to_body;
}

}  // namespace

std::vector<Trajectory> keep_distances(const std::vector<Trajectory>& free_flow,
                                       const std::vector<Pose>& T_world_robot, double step_s) {
  constexpr double robot_claim_s = 5;
  std::vector<Follower> cars(free_flow.begin(), free_flow.end());
  std::vector<Trajectory> driven(cars.size());
  RoadUser robot;
  for (size_t step = 0; step < T_world_robot.size(); ++step) {
    robot.stand_at(T_world_robot[step]);
    robot.claim = {robot.body.back()};
    for (size_t i = step; i < T_world_robot.size() && (i - step) * step_s < robot_claim_s; ++i) {
      const Vector3 nose = T_world_robot[i] * Vector3(2, 0, 0);
      if ((nose - robot.claim.back()).norm() > spacing_m) robot.claim.push_back(nose);
    }
    for (size_t i = 0; i < cars.size(); ++i)
      driven[i].append(Time() + from_seconds(step * step_s), cars[i].look_ahead());
    for (size_t i = 0; i < cars.size(); ++i) {
      size_t free = free_places(cars[i], robot, true);
      for (size_t k = 0; k < cars.size(); ++k) {
        if (k != i) free = std::min(free, free_places(cars[i], cars[k], k < i));
      }
      cars[i].drive(free, step_s);
    }
  }
  return driven;
}

}  // namespace slamlab
