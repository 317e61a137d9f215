#include "twin/still_survey.h"

#include <tbb/parallel_for.h>

#include <tsl/robin_map.h>
#include <deque>

#include "core/angles.h"

#include "geometry/voxels.h"
#include "recording/rings.h"

namespace slamlab {

namespace {

/// What one scan says of the space around it. A place lies between rays, so each direction holds
/// the nearest and the farthest of the returns that surround it.
class FreeSpace {
 public:
  enum class Verdict { unknown, occupied, free };

  FreeSpace(const Cloud& points, const Pose& T_world_lidar, const LidarFit& lidar)
      : T_lidar_world_(T_world_lidar.inverse()),
        columns_(std::clamp<int>(static_cast<int>(lidar.columns() / 2), 8, 900)),
        lowest_rad_(to_radians(lidar.elevation_deg()[0] - 1)),
        rows_(static_cast<int>((to_radians(lidar.elevation_deg()[1] + 2) - lowest_rad_) / row_rad)),
        spans_(static_cast<size_t>(columns_) * rows_) {
    std::vector<Span> returns(spans_.size());
    for (const Point& point : points) {
      if (const auto [cell, range_m] = look_at(Vector3(point.data())); cell >= 0)
        returns[cell].add({range_m, range_m});
    }
    for (int column = 0; column < columns_; ++column)
      bridge(std::span(returns).subspan(static_cast<size_t>(column) * rows_, rows_));
    const int size = columns_ * rows_;
    for (int cell = 0; cell < size; ++cell) {
      if (returns[cell].far_m == 0) continue;
      for (const int side : {size - rows_, 0, rows_})
        spans_[cell].add(returns[(cell + side) % size]);
    }
  }

  Verdict judge(const Vector3& place) const {
    const auto [cell, range_m] = look_at(place);
    if (cell < 0 || spans_[cell].far_m == 0) return Verdict::unknown;
    const Span& span = spans_[cell];
    const float margin_m = 0.25F + 0.01F * range_m;
    // Between rays that are far apart, a thing may stand unseen.
    constexpr float widest_gap_m = 1.6F;
    if (range_m < span.near_m - margin_m)
      return range_m * span.gap_rad < widest_gap_m ? Verdict::free : Verdict::unknown;
    return range_m < span.near_m + margin_m || std::abs(range_m - span.far_m) < margin_m
               ? Verdict::occupied
               : Verdict::unknown;
  }

 private:
  static constexpr double row_rad = to_radians(0.25);

  struct Span {
    float near_m = INFINITY, far_m = 0, gap_rad = 0;

    void add(const Span& other) {
      *this = {std::min(near_m, other.near_m), std::max(far_m, other.far_m),
               std::max(gap_rad, other.gap_rad)};
    }
  };

  /// The cell is negative outside the image.
  std::pair<int, float> look_at(const Vector3& place) const {
    const ScanPoint local = scan_point_at(T_lidar_world_ * place);
    const auto row = static_cast<int>(std::floor((elevation_of(local) - lowest_rad_) / row_rad));
    const int column = static_cast<int>((azimuth_of(local) / (2 * pi) + 0.5) * columns_) % columns_;
    return {row >= 0 && row < rows_ ? column * rows_ + row : -1,
            std::sqrt(dot(local.position, local.position))};
  }

  /// Each row takes in the returns next below and above it. Above the topmost there may be sky.
  static void bridge(std::span<Span> column) {
    constexpr ptrdiff_t most_rows = 14, into_sky_rows = 2;
    const std::vector own(column.begin(), column.end());
    const auto has_return = [](const Span& span) { return span.far_m > 0; };
    for (auto below = std::find_if(own.begin(), own.end(), has_return); below != own.end();) {
      const auto above = std::find_if(below + 1, own.end(), has_return);
      const bool is_joined = above != own.end() && above - below <= most_rows;
      Span between = *below;
      if (is_joined)
        between.add({above->near_m, above->far_m, static_cast<float>(row_rad * (above - below))});
      const ptrdiff_t first = below - own.begin(),
                      last = is_joined ? above - own.begin()
                                       : std::min(first + into_sky_rows, std::ssize(own) - 1);
      for (ptrdiff_t row = first; row <= last; ++row) column[row].add(between);
      below = above;
    }
  }

  Pose T_lidar_world_;
  int columns_;
  double lowest_rad_;
  int rows_;
  std::vector<Span> spans_;  ///< Column by column.
};

struct PlacedSweep {
  Cloud points;
  std::vector<float> intensities;
  Vector3 eye;
  FreeSpace space;
};

PlacedSweep place_sweep(const RecordedDrive& drive, const RecordedDrive::Sweep& sweep,
                        const LidarFit& lidar) {
  const SweepPoses poses(drive, sweep.index);
  Cloud points;
  points.reserve(sweep.scan.points.size());
  for (const ScanPoint& point : sweep.scan.points)
    Vector3::Map(points.emplace_back().data()) = poses.place(position_of(point), point.time_s);
  FreeSpace space(points, poses.middle(), lidar);
  return {std::move(points), sweep.scan.intensities, poses.middle().translation(),
          std::move(space)};
}

/// How many scans before and after a scan are checked for free space at its points. The nearest
/// would find a long vehicle still in its own place.
constexpr std::array neighbour_offsets{2, 4, 7, 11, 16, 23, 32};

/// Which points of a scan belong to something that moves. Other scans see a still thing again, so
/// all in and around a mover's columns is given up.
std::vector<bool> find_movers(const PlacedSweep& sweep,
                              const std::vector<const FreeSpace*>& neighbours) {
  constexpr double voxel_m = 0.25, column_m = 0.4, headroom_m = 1;
  constexpr int least_voxels = 3, reach = 1;
  tsl::robin_map<uint64_t, Vector3, VoxelHash> firsts;
  for (const Point& point : sweep.points)
    firsts.try_emplace(voxel_key_of(Vector3(point.data()), voxel_m), point.data());
  std::vector<std::pair<Vector3, bool>> probes;
  for (const auto& entry : firsts) probes.emplace_back(entry.second, false);
  tbb::parallel_for(size_t{0}, probes.size(), [&](size_t i) {
    std::array<int, 3> votes{};
    for (const FreeSpace* neighbour : neighbours)
      ++votes[static_cast<size_t>(neighbour->judge(probes[i].first))];
    const auto [unknown, occupied, free] = votes;
    probes[i].second = free >= 2 ? free >= occupied : free == 1 && occupied == 0;
  });

  const auto column_of = [](const Vector3& point, int east = 0, int north = 0) {
    return voxel_key_of({point.x() + east * column_m, point.y() + north * column_m, 0}, column_m);
  };
  const auto around = [&](const Vector3& point, int cells, const auto& visit) {
    for (int east = -cells; east <= cells; ++east) {
      for (int north = -cells; north <= cells; ++north) visit(column_of(point, east, north));
    }
  };
  std::erase_if(probes, [](const auto& probe) { return !probe.second; });
  tsl::robin_map<uint64_t, int, VoxelHash> moved_nearby;
  for (const auto& probe : probes)
    around(probe.first, 1, [&](uint64_t key) { ++moved_nearby[key]; });
  tsl::robin_map<uint64_t, double, VoxelHash> tops_m;
  for (const auto& probe : probes) {
    const Vector3& place = probe.first;
    if (moved_nearby[column_of(place)] < least_voxels) continue;
    around(place, reach, [&](uint64_t key) {
      double& top_m = tops_m.try_emplace(key, place.z()).first.value();
      top_m = std::max(top_m, place.z());
    });
  }
  std::vector<bool> moves;
  for (const Point& point : sweep.points) {
    const auto top = tops_m.find(column_of(Vector3(point.data())));
    moves.push_back(top != tops_m.end() && point[2] < top->second + headroom_m);
  }
  return moves;
}

class StillSurveyor {
 public:
  StillSurveyor(double cell_m, double white_level, double usual_range_m)
      : cell_m_(cell_m), white_level_(white_level), usual_range_m_(usual_range_m) {}

  void add(PlacedSweep sweep) {
    window_.push_back(std::move(sweep));
    if (std::ssize(window_) - next_ > neighbour_offsets.back()) take_next();
  }

  StillSurvey finish() {
    while (next_ < std::ssize(window_)) take_next();
    survey_.moving_share /= std::max(1.0, all_points_);
    return std::move(survey_);
  }

 private:
  void take_next() {
    std::vector<const FreeSpace*> neighbours;
    for (const int offset : neighbour_offsets) {
      for (const ptrdiff_t other : {next_ - offset, next_ + offset}) {
        if (other >= 0 && other < std::ssize(window_)) neighbours.push_back(&window_[other].space);
      }
    }
    PlacedSweep& sweep = window_[next_];
    const std::vector<bool> moves = find_movers(sweep, neighbours);
    for (size_t i = 0; i < moves.size(); ++i) {
      if (!moves[i]) accumulate(sweep, i);
    }
    ++survey_.scans;
    survey_.moving_share += std::count(moves.begin(), moves.end(), true);
    all_points_ += moves.size();
    sweep.points = {};
    if (++next_ <= neighbour_offsets.back()) return;
    window_.pop_front();
    --next_;
  }

  /// An error of a pose's angle grows with the range, so near returns count more.
  void accumulate(const PlacedSweep& sweep, size_t index) {
    const Vector3 point(sweep.points[index].data()), way = point - sweep.eye;
    const auto [entry, is_new] =
        cells_.try_emplace(voxel_key_of(point, cell_m_), survey_.points.size());
    if (is_new) survey_.points.push_back({sweep.points[index], 0, 0});
    SurveyPoint& cell = survey_.points[entry->second];
    const auto weight =
        static_cast<float>(1 / (1 + way.squaredNorm() / (usual_range_m_ * usual_range_m_)));
    const float share = weight / (cell.weight += weight);
    Vector3::Map(cell.position.data()) += double{share} * (point - Vector3(cell.position.data()));
    const bool has_intensity = !sweep.intensities.empty() && sweep.intensities[index] >= 0 &&
                               std::isfinite(sweep.intensities[index]);
    cell.reflectance +=
        share * ((has_intensity ? static_cast<float>(sweep.intensities[index] / white_level_)
                                : SurveyPoint().reflectance) -
                 cell.reflectance);
    if (has_intensity) cell.ray += share * (way.normalized().cast<float>() - cell.ray);
  }

  double cell_m_, white_level_, usual_range_m_;
  std::deque<PlacedSweep> window_;
  ptrdiff_t next_ = 0;  ///< In the window.
  tsl::robin_map<uint64_t, uint32_t, VoxelHash> cells_;
  StillSurvey survey_;
  double all_points_ = 0;
};

}  // namespace

StillSurvey survey_still_things(const RecordedDrive& drive, const LidarFit& lidar, double cell_m) {
  StillSurveyor surveyor(cell_m, lidar.white_level(), lidar.median_range_m());
  drive.for_each_view(cell_m, [&](const RecordedDrive::Sweep& sweep) {
    surveyor.add(place_sweep(drive, sweep, lidar));
  });
  return surveyor.finish();
}

}  // namespace slamlab
