#include "slam/gnss_ins/ground.h"

#include <algorithm>

#include "slam/gnss_ins/range_image.h"

namespace slamlab {

namespace {

struct Bin {
  double range_m = 0;  ///< Of its lowest point.
  double low_m = HUGE_VAL;
  double high_m = -HUGE_VAL;
  double top_of_ground_m = -HUGE_VAL;

  bool is_flat() const { return high_m >= low_m && high_m - low_m < 0.2; }
};

/// The line through the latest stretch of ground in one segment, by least squares.
class GroundLine {
 public:
  explicit GroundLine(double height_m) : mean_(0, height_m) {}

  double height_at(double range_m) const { return mean_.y() + slope_ * (range_m - mean_.x()); }

  /// A kerb's height, and what the slope may have changed by since the last point.
  double tolerance_at(double range_m) const {
    return std::min(0.2 + 0.08 * (range_m - last_.x()), 1.2);
  }

  void add(const Eigen::Vector2d& point) {
    constexpr double max_misfit_m = 0.05, max_slope = 0.2, min_spread_m2 = 4;
    if (std::abs(point.y() - height_at(point.x())) > max_misfit_m) {
      // A new line. It starts from the last point if that is too far back for a step.
      const bool is_step = count_ == 0 || point.x() - last_.x() < 3;
      count_ = is_step ? 0 : 1;
      mean_ = last_;
      spread_.setZero();
    }
    const Eigen::Vector2d offset = point - mean_;
    mean_ += offset / ++count_;
    spread_ += offset.x() * (point - mean_);
    if (spread_.x() > min_spread_m2)
      slope_ = std::clamp(spread_.y() / spread_.x(), -max_slope, max_slope);
    last_ = point;
  }

 private:
  Eigen::Vector2d mean_;
  Eigen::Vector2d spread_ = Eigen::Vector2d::Zero();
  Eigen::Vector2d last_ = Eigen::Vector2d::Zero();
  double count_ = 0;
  double slope_ = 0;
};

/// The median of the segments' nearest flat bins, so the sensor's height need not be known.
double height_nearby_m(std::span<const Bin> bins, size_t per_segment) {
  std::vector<double> heights_m;
  for (; !bins.empty(); bins = bins.subspan(per_segment)) {
    const std::span<const Bin> segment = bins.first(per_segment);
    const auto flat = std::ranges::find_if(
        segment, [](const Bin& bin) { return bin.is_flat() && bin.high_m < 0; });
    if (flat != segment.end()) heights_m.push_back(flat->low_m);
  }
  if (heights_m.empty()) return -1e3;
  std::ranges::sort(heights_m);
  return heights_m[heights_m.size() / 2];
}

}  // namespace

std::vector<bool> find_ground(std::span<const Vector3> points, const GnssInsConfig& config) {
  const auto segments = static_cast<size_t>(std::ceil(360 / config.segment_deg)),
             per_segment = static_cast<size_t>(config.max_range_m / config.bin_m) + 1;
  std::vector<Bin> bins(segments * per_segment);
  std::vector<const Bin*> bin_of;
  bin_of.reserve(points.size());
  for (const Vector3& point : points) {
    const double range_m = point.head<2>().norm();
    const size_t segment = static_cast<size_t>(turn_of(point) * segments) % segments;
    Bin& bin = bins[segment * per_segment +
                    std::min(static_cast<size_t>(range_m / config.bin_m), per_segment - 1)];
    if (point.z() < bin.low_m) bin.range_m = range_m;
    bin.low_m = std::min(bin.low_m, point.z());
    bin.high_m = std::max(bin.high_m, point.z());
    bin_of.push_back(&bin);
  }
  const double start_m = height_nearby_m(bins, per_segment);
  for (size_t segment = 0; segment < segments; ++segment) {
    GroundLine line(start_m);
    for (Bin& bin : std::span(bins).subspan(segment * per_segment, per_segment)) {
      if (bin.low_m == HUGE_VAL) continue;
      const double expected_m = line.height_at(bin.range_m);
      if (bin.is_flat() && std::abs(bin.low_m - expected_m) < line.tolerance_at(bin.range_m)) {
        line.add({bin.range_m, bin.low_m});
        bin.top_of_ground_m = bin.high_m;
      } else {
        // The foot of a wall, or the road below a tree.
        bin.top_of_ground_m = std::min(expected_m, bin.low_m) + 0.08;
      }
    }
  }
  std::vector<bool> is_ground(points.size());
  for (size_t i = 0; i < points.size(); ++i)
    is_ground[i] = points[i].z() <= bin_of[i]->top_of_ground_m;
  return is_ground;
}

}  // namespace slamlab
