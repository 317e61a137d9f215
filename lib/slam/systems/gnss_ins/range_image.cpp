#include "slam/systems/gnss_ins/range_image.h"

#include <algorithm>

#include "core/angles.h"

namespace slamlab {

namespace {

constexpr int columns = 1800;

/// A ring is a run of elevations without a gap.
std::vector<int> rows_of(std::span<const Vector3> rays) {
  constexpr int bins_per_deg = 10, widest_ring = 6;
  std::vector<int> rows, row_of_bin(180 * bins_per_deg + 1, -1);
  rows.reserve(rays.size());
  for (const Vector3& ray : rays) {
    rows.push_back(static_cast<int>(
        (to_degrees(std::atan(static_cast<float>(ray.z() / (ray.head<2>().norm() + 1e-3)))) + 90) *
        bins_per_deg));
    row_of_bin[rows.back()] = 0;
  }
  int row = -1, width = 0;
  for (int& bin : row_of_bin) {
    width = bin < 0 ? 0 : width % widest_ring + 1;
    if (width == 1) ++row;
    bin = row;
  }
  for (int& bin : rows) bin = row_of_bin[bin];
  return rows;
}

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

double turn_of(const Vector3& point) {
  return std::clamp(
      std::atan2(static_cast<float>(point.y()), static_cast<float>(point.x())) / (2 * pi) + 0.5,
      0.0, 1.0);
}

RangeImage::RangeImage(std::span<const Vector3> rays, const std::vector<bool>& left_out)
    : rows_(rows_of(rays)),
      neighbours_(rays.size(), {none, none, none, none}),
      is_open_(rays.size()) {
  // With an empty row below and above.
  const int rows = rows_.empty() ? 0 : *std::max_element(rows_.begin(), rows_.end()) + 1;
  std::vector<int> pixels(static_cast<size_t>(rows + 2) * columns, none);
  const auto at = [&](int row, int column) -> int& {
    return pixels[(row + 1) * columns + (column + columns) % columns];
  };
  for (int i = 0; i < std::ssize(rays); ++i) {
    if (!left_out[i]) at(rows_[i], static_cast<int>(turn_of(rays[i]) * columns)) = i;
  }
  // A few empty pixels are bridged, for drop-outs and for sensors with fewer columns.
  const auto first_of = [&](int row, int column, std::initializer_list<int> steps) {
    for (const int step : steps) {
      if (at(row, column + step) != none) return at(row, column + step);
    }
    return none;
  };
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      if (at(row, column) == none) continue;
      neighbours_[at(row, column)] = {
          first_of(row, column, {1, 2, 3, 4, 5}), first_of(row, column, {-1, -2, -3, -4, -5}),
          first_of(row - 1, column, {0, 1, -1}), first_of(row + 1, column, {0, 1, -1})};
    }
  }
}

std::vector<std::vector<int>> RangeImage::components(std::span<const int> points,
                                                     const Joined& joined) const {
  for (const int point : points) is_open_[point] = 1;
  std::vector<std::vector<int>> groups;
  for (const int seed : points) {
    if (std::exchange(is_open_[seed], 0) == 0) continue;
    std::vector<int>& group = groups.emplace_back(1, seed);
    for (size_t next = 0; next < group.size(); ++next) {
      for (const Side side : {left, right, below, above}) {
        const int other = neighbour(group[next], side);
        if (other == none || is_open_[other] == 0 || !joined(group[next], other, side >= below))
          continue;
        is_open_[other] = 0;
        group.push_back(other);
      }
    }
  }
  return groups;
}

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
