#include "slam/systems/gnss_ins/clusters.h"

#include <algorithm>

#include "core/angles.h"
#include "geometry/moments.h"

namespace slamlab {

namespace {

constexpr size_t min_surface_points = 15;

struct Spread : PrincipalAxes<3> {
  Vector3 centre;
  int rows;
};

class Classifier {
 public:
  Classifier(std::span<const Vector3> points, const RangeImage& image)
      : points_(points), image_(image) {}

  /// The paper's depth angle: 90° on a wall that faces the sensor, and near 0 across a jump.
  bool is_steeper(int a, int b, double tan_angle) const {
    const double farther_m2 = std::max(points_[a].squaredNorm(), points_[b].squaredNorm());
    return points_[a].cross(points_[b]).norm() >
           tan_angle * (farther_m2 - points_[a].dot(points_[b]));
  }

  /// A vertical cluster is one edge, a structural one has surfaces and perhaps edges, and any other
  /// has no landmark.
  std::vector<Landmark> landmarks_of(const std::vector<int>& members) const {
    if (const std::optional<Landmark> pole = as_edge(members)) return {*pole};
    std::vector<Landmark> landmarks;
    std::vector<int> smooth, sharp;
    for (const int point : members) {
      // Noise counts for more nearby.
      const std::optional<double> curvature = curvature_at(point);
      if (curvature)
        (*curvature < 0.003 + 0.05 / points_[point].norm() ? smooth : sharp).push_back(point);
    }
    const auto is_on_one_face = [&](int a, int b, bool is_vertical) {
      return is_steeper(a, b, is_vertical ? 0.5 : 0.08);
    };
    for (std::vector<int>& patch : image_.components(smooth, is_on_one_face))
      add_surfaces(patch, landmarks);
    if (landmarks.empty()) return landmarks;
    for (const std::vector<int>& ridge : image_.components(sharp, is_on_one_face)) {
      if (const std::optional<Landmark> edge = as_edge(ridge)) landmarks.push_back(*edge);
    }
    return landmarks;
  }

 private:
  /// Over up to 15 points of its ring, as many on each side.
  std::optional<double> curvature_at(int point) const {
    Vector3 sum = Vector3::Zero();
    int count = 0;
    for (int left = point, right = point; count < 14; count += 2) {
      left = image_.neighbour(left, RangeImage::left);
      right = image_.neighbour(right, RangeImage::right);
      if (left == RangeImage::none || right == RangeImage::none) break;
      sum += 2 * points_[point] - points_[left] - points_[right];
    }
    return count == 0 ? std::nullopt : std::optional(sum.norm() / (count * points_[point].norm()));
  }

  Spread spread_of(std::span<const int> members) const {
    Moments<3> moments;
    int lowest = image_.row_of(members.front()), highest = lowest;
    for (const int point : members) {
      moments.add(points_[point]);
      lowest = std::min(lowest, image_.row_of(point));
      highest = std::max(highest, image_.row_of(point));
    }
    return {moments.fit(), moments.mean, highest - lowest + 1};
  }

  std::optional<Landmark> as_edge(const std::vector<int>& members) const {
    constexpr double max_width_m = 0.2, min_cos_upright = 0.95;
    if (members.size() < 6) return std::nullopt;
    const Spread spread = spread_of(members);
    if (spread.rows < 3 || spread.sigma[1] > max_width_m ||
        spread.sigma[2] < 2.5 * spread.sigma[1] || std::abs(spread.axes(2, 2)) < min_cos_upright)
      return std::nullopt;
    return Landmark{Landmark::Kind::edge, spread.axes.col(2), members};
  }

  /// A patch that is not flat is halved until it is.
  void add_surfaces(std::span<int> patch, std::vector<Landmark>& landmarks) const {
    constexpr double max_thickness_m = 0.05, min_cos_incidence = 0.04;
    if (patch.size() < min_surface_points) return;
    const Spread spread = spread_of(patch);
    if (spread.rows < 2) return;
    if (spread.sigma[0] < max_thickness_m) {
      if (spread.sigma[1] > 3 * spread.sigma[0] &&
          std::abs(spread.axes.col(0).dot(spread.centre.normalized())) > min_cos_incidence)
        landmarks.push_back(
            {Landmark::Kind::surface, spread.axes.col(0), {patch.begin(), patch.end()}});
      return;
    }
    const auto middle = std::partition(patch.begin(), patch.end(), [&](int point) {
      return (points_[point] - spread.centre).dot(spread.axes.col(2)) < 0;
    });
    add_surfaces({patch.begin(), middle}, landmarks);
    add_surfaces({middle, patch.end()}, landmarks);
  }

  std::span<const Vector3> points_;
  const RangeImage& image_;
};

}  // namespace

std::vector<Landmark> cluster_landmarks(std::span<const Vector3> points, const RangeImage& image,
                                        const GnssInsConfig& config) {
  const Classifier classifier(points, image);
  const double horizontal = std::tan(to_radians(config.horizontal_angle_deg)),
               vertical = std::tan(to_radians(config.vertical_angle_deg));
  std::vector<int> shown;
  for (int point = 0; point < std::ssize(points); ++point) {
    if (image.neighbour(point, RangeImage::left) != RangeImage::none ||
        image.neighbour(point, RangeImage::right) != RangeImage::none)
      shown.push_back(point);
  }
  const auto is_joined = [&](int a, int b, bool is_vertical) {
    return classifier.is_steeper(a, b, is_vertical ? vertical : horizontal);
  };
  std::vector<Landmark> landmarks;
  for (const std::vector<int>& members : image.components(shown, is_joined)) {
    if (members.size() >= config.min_cluster_points)
      std::ranges::move(classifier.landmarks_of(members), std::back_inserter(landmarks));
  }
  return landmarks;
}

}  // namespace slamlab
