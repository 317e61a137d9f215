#include "slam/systems/road_vector/road_graph.h"

#include "core/program.h"
#include "estimation/kernels.h"
#include "estimation/least_squares.h"

namespace slamlab {

std::vector<MapMatch> match_neighbours(std::span<const LocalVectorMap> maps, Matcher matcher) {
  constexpr size_t reach = 3;
  const auto lines_of = [&](size_t i) {
    return matcher == Matcher::simplified ? maps[i].layers.all() : maps[i].raw;
  };
  std::vector<MapMatch> matches;
  for (size_t to = 1; to < maps.size(); ++to) {
    throw_if_interrupted();
    for (size_t from = to - std::min(to, reach); from < to; ++from)
      matches.push_back(
          {from, to,
           match_lines(lines_of(from), lines_of(to),
                       maps[from].T_odom_body.inverse() * maps[to].T_odom_body, matcher)});
  }
  return matches;
}

RoadGraph::RoadGraph(std::span<const LocalVectorMap> maps, std::span<const MapMatch> matches,
                     const ReckoningCalibration& calibration, bool has_gyro)
    : maps_(maps) {
  // Reckoning that is taken as it comes still has its errors of scale and bias.
  const double sigma_factor = calibration.is_fitted() ? 1 : 10;
  graph_.poses.push_back(lifted(maps.front().T_odom_body));
  for (size_t i = 1; i < maps.size(); ++i) {
    const Pose2 step = calibration.step(maps[i - 1], maps[i]);
    const double step_m = step.translation().norm(), turn_rad = std::abs(yaw_of(step));
    graph_.poses.push_back(graph_.poses.back() * lifted(step));
    graph_.constraints.push_back(
        {i - 1, i, lifted(step),
         information_of(
             0.005 + sigma_factor * 0.002 * step_m + 0.02 * turn_rad,
             (has_gyro ? 1 : 10) * (1e-4 + sigma_factor * 3e-5 * step_m + 2e-3 * turn_rad))});
  }
  for (const MapMatch& match : matches) add(match);
  if (!matches.empty()) graph_.optimise();
}

void RoadGraph::add(const MapMatch& match) {
  // The small diagonal keeps it definite where the lines leave a direction open.
  Matrix6 information = 1e-3 * Matrix6::Identity();
  information(planar_axes, planar_axes) += match.match.information;
  graph_.constraints.push_back(
      {match.from, match.to, lifted(match.match.T_reference_target), information, true});
}

Stretch RoadGraph::stretch_about(size_t middle) const {
  constexpr size_t reach = 2;
  Stretch stretch;
  for (size_t i = middle - std::min(middle, reach); i < std::min(middle + reach + 1, maps_.size());
       ++i) {
    const Pose2 T_middle_other = pose_of(middle).inverse() * pose_of(i);
    stretch.layers.add(maps_[i].layers, T_middle_other);
    stretch.viewpoints.emplace_back(T_middle_other.translation());
  }
  return stretch;
}

namespace {

constexpr double min_loop_m = 60, same_place_m = 10, max_window_m = 30;

/// How far reckoning and matching may have drifted over a way. An error of heading that grows with
/// the way moves the position by its square.
SearchWindow drift_over(double way_m, const Pose2& guess) {
  constexpr double share = 0.015, turn_rad_per_m = 1e-4, straightness = 0.2;
  return {guess, 1 + share * way_m + straightness * turn_rad_per_m * way_m * way_m / 2,
          0.02 + turn_rad_per_m * way_m};
}

}  // namespace

std::vector<double> RoadGraph::ways_to_m(size_t map) const {
  std::vector<GraphEdge> edges = loops_;
  for (size_t i = 1; i <= map; ++i)
    edges.push_back({i - 1, i, maps_[i].travelled_m - maps_[i - 1].travelled_m});
  return shortest_ways_m(edges, map + 1, map);
}

std::optional<MapMatch> RoadGraph::loop_within(size_t from, size_t to,
                                               const SearchWindow& window) const {
  const std::optional<LineMatch> match = match_loop(stretch_about(from), stretch_about(to), window);
  if (!match || match->T_reference_target.translation().norm() > same_place_m) return std::nullopt;
  // Five maps on each side share their errors, and count as one.
  return MapMatch{from, to, {match->T_reference_target, match->information / 5}};
}

std::optional<MapMatch> RoadGraph::near_loop(size_t to, const std::vector<double>& ways_m) const {
  constexpr double least_way_m = 300;
  std::pair<double, size_t> nearest{HUGE_VAL, 0};
  for (size_t from = 0; maps_[from].travelled_m < maps_[to].travelled_m - min_loop_m; ++from) {
    // An earlier pass wins a near tie, so that later ones do not drift off together.
    const double distance_m =
        (graph_.poses[from].translation() - graph_.poses[to].translation()).norm();
    if (distance_m < nearest.first - (from > nearest.second + 1 ? 4 : 0))
      nearest = {distance_m, from};
  }
  const auto [distance_m, from] = nearest;
  SearchWindow window =
      drift_over(std::max(ways_m[from], least_way_m), pose_of(from).inverse() * pose_of(to));
  window.position_m = std::min(window.position_m, max_window_m);
  return distance_m > same_place_m + window.position_m ? std::nullopt
                                                       : loop_within(from, to, window);
}

std::optional<MapMatch> RoadGraph::far_loop(size_t to, const std::vector<double>& ways_m) const {
  // The stretch that confirms a loop shares no map with the first.
  constexpr size_t confirming_step = 5;
  constexpr double spacing_m = 15, max_turn_rad = 0.6;
  const size_t next = to + confirming_step;
  std::optional<MapMatch> found;
  double tried_at_m = -HUGE_VAL;
  for (size_t from = 0;
       next < maps_.size() && maps_[from].travelled_m < maps_[to].travelled_m - min_loop_m;
       ++from) {
    const SearchWindow drift = drift_over(ways_m[from], pose_of(from).inverse() * pose_of(to));
    const double yaw_rad = yaw_of(drift.centre),
                 turn_rad = std::min(drift.rotation_rad, max_turn_rad);
    const bool is_along = std::abs(std::sin(yaw_rad)) < std::sin(turn_rad);
    if (drift.position_m <= max_window_m || drift.centre.translation().norm() > drift.position_m ||
        !is_along || maps_[from].travelled_m < tried_at_m + spacing_m)
      continue;
    tried_at_m = maps_[from].travelled_m;
    const std::optional<MapMatch> loop =
        loop_within(from, to, {make_pose2({0, 0}, yaw_rad), same_place_m, turn_rad});
    if (!loop) continue;
    const size_t beside =
        std::cos(yaw_rad) > 0 ? from + confirming_step : from - std::min(from, confirming_step);
    const Pose2 expected = pose_of(beside).inverse() * pose_of(from) *
                           loop->match.T_reference_target * pose_of(to).inverse() * pose_of(next);
    if (!loop_within(beside, next, drift_over(0, expected))) continue;
    // Two distant places that both fit make the loop ambiguous.
    if (found && (pose_of(found->from).translation() - pose_of(from).translation()).norm() >
                     2 * same_place_m + spacing_m)
      return std::nullopt;
    found = loop;
  }
  return found;
}

size_t RoadGraph::close_loops() {
  constexpr double retry_m = 15, far_retry_m = 30;
  double closed_at_m = 0, searched_at_m = 0;
  for (size_t to = 0; to < maps_.size(); ++to) {
    throw_if_interrupted();
    const double travelled_m = maps_[to].travelled_m;
    if (travelled_m < closed_at_m + retry_m && to + 1 < maps_.size()) continue;
    const std::vector<double> ways_m = ways_to_m(to);
    std::optional<MapMatch> loop = near_loop(to, ways_m);
    if (!loop && travelled_m > searched_at_m + far_retry_m) {
      searched_at_m = travelled_m;
      loop = far_loop(to, ways_m);
    }
    if (!loop) continue;
    add(*loop);
    loops_.push_back({loop->from, to, 0});
    closed_at_m = travelled_m;
    if (reach_of(flattened(graph_.error_of(graph_.constraints.back())), 20) > 0.5)
      graph_.optimise();
  }
  if (!loops_.empty()) graph_.optimise();
  return loops_.size();
}

namespace {

/// How a step's x, y and yaw change with the corrections.
Matrix3 jacobian_of(const LocalVectorMap& from, const LocalVectorMap& to) {
  const Pose2 step = from.T_odom_body.inverse() * to.T_odom_body;
  const Vector3 per_turn(-step(1, 2) / 2, step(0, 2) / 2, 1);
  Matrix3 J;
  J << Vector3(step(0, 2), step(1, 2), 0), yaw_of(step) * per_turn,
      (to.moving_s - from.moving_s) * per_turn;
  return J;
}

}  // namespace

ReckoningCalibration::ReckoningCalibration(std::span<const LocalVectorMap> maps,
                                           std::span<const MapMatch> matches) {
  const Vector3 prior = Vector3(0.05, 0.01, 1e-3).cwiseAbs2().cwiseInverse();
  constexpr int iterations = 10;
  constexpr double cauchy_chi2 = 6;
  const auto linearise = [&] {
    NormalEquations<3> equations;
    equations.add_prior(corrections_, prior.asDiagonal());
    for (const MapMatch& pair : matches) {
      const auto& [from, to, match] = pair;
      const Vector3 r = -miss_of(pair, maps);
      const Matrix3 J = rotation_from_rpy({0, 0, -yaw_of(step(maps[from], maps[to]))}) *
                        jacobian_of(maps[from], maps[to]);
      const double chi2 = std::abs(r.dot(match.information * r));
      equations.add(J, r, cauchy(std::sqrt(chi2), std::sqrt(cauchy_chi2)) * match.information);
    }
    return equations;
  };
  gauss_newton(iterations, linearise, [&](const Vector3& change) {
    corrections_ += change;
    return false;
  });
}

Vector3 ReckoningCalibration::miss_of(const MapMatch& match,
                                      std::span<const LocalVectorMap> maps) const {
  const Pose2 miss =
      step(maps[match.from], maps[match.to]).inverse() * match.match.T_reference_target;
  return {miss(0, 2), miss(1, 2), yaw_of(miss)};
}

Pose2 ReckoningCalibration::step(const LocalVectorMap& from, const LocalVectorMap& to) const {
  const Pose2 reckoned = from.T_odom_body.inverse() * to.T_odom_body;
  const Vector3 change = jacobian_of(from, to) * corrections_;
  return make_pose2(reckoned.translation() + change.head<2>(), yaw_of(reckoned) + change.z());
}

}  // namespace slamlab
