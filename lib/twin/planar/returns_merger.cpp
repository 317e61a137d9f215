#include "twin/planar/returns_merger.h"

#include <tsl/robin_map.h>

#include "core/angles.h"
#include "core/program.h"

namespace slamlab {

namespace {

using Ray = PlanarDrive::Ray;

constexpr double bucket_m = 0.1;
constexpr double alike_cosine = 0.5;  ///< Between the normals of one surface.

/// Weighted sums over the returns in one small cell that face one way.
struct Bin {
  double weight = 0;
  Vector2 centre = Vector2::Zero();
  Vector2 normal = Vector2::Zero();

  void add(const Vector2& at, const Vector2& facing, double by) {
    weight += by;
    centre += by * at;
    normal += by * facing;
  }
  Bin mean() const { return {weight, centre / weight, normal.normalized()}; }
};

int64_t key_of(const Vector2& point, double cell_m, int64_t sector = 0) {
  const Eigen::Array<int64_t, 2, 1> cell = (point / cell_m).array().floor().cast<int64_t>();
  // An odd multiplier spreads rows over the table, which hashes by the low bits.
  return 9 * (cell.x() * 2'654'435'761 + cell.y()) + sector;
}

/// Things by their place.
template <typename Thing>
class Buckets {
 public:
  void add(const Thing& thing) { buckets_[key_of(thing.centre, bucket_m)].push_back(thing); }
  void for_each_near(const Vector2& point, auto visit) const {
    for (const double y : {-bucket_m, 0.0, bucket_m}) {
      for (const double x : {-bucket_m, 0.0, bucket_m}) {
        if (const auto found = buckets_.find(key_of(point + Vector2(x, y), bucket_m));
            found != buckets_.end())
          std::ranges::for_each(found->second, visit);
      }
    }
  }

 private:
  tsl::robin_map<int64_t, std::vector<Thing>> buckets_;
};

/// Across the chord between the returns some way to either side, as far as the surface goes on.
Vector2 normal_at(const std::vector<Ray>& rays, size_t beam, double step_rad) {
  constexpr double half_chord_m = 0.08, steepest = 8, least_chord_m = 0.05;
  const double most_gap_m = 0.06 + steepest * step_rad * rays[beam].range_m;
  const auto chord_end = [&](int side) {
    size_t at = beam;
    while ((rays[at].end() - rays[beam].end()).norm() < half_chord_m && at + side < rays.size() &&
           std::abs(rays[at + side].range_m - rays[at].range_m) < most_gap_m)
      at += side;
    return rays[at].end();
  };
  const Vector2 across = turned_left(chord_end(1) - chord_end(-1));
  if (across.norm() < least_chord_m) return -rays[beam].direction;
  return across.normalized() * (across.dot(rays[beam].direction) < 0 ? 1 : -1);
}

/// The heaviest first.
std::vector<Bin> bin_returns(const PlanarDrive& drive) {
  // An error of the heading moves far returns more.
  constexpr double cell_m = 0.025, half_weight_at_m = 4;
  tsl::robin_map<int64_t, Bin> sums;
  for (const size_t view : drive.views()) {
    throw_if_interrupted();
    const std::vector<Ray> rays = drive.rays_of(view);
    for (size_t beam = 0; beam < rays.size(); ++beam) {
      if (!rays[beam].has_return()) continue;
      const Vector2 normal = normal_at(rays, beam, std::abs(drive.fan.angle_step_rad));
      const int64_t sector = std::lround(std::atan2(normal.y(), normal.x()) * 4 / pi) & 7;
      sums[key_of(rays[beam].end(), cell_m, sector)].add(
          rays[beam].end(), normal, 1 / (1 + std::pow(rays[beam].range_m / half_weight_at_m, 2)));
    }
  }
  std::vector<Bin> bins;
  for (const auto& entry : sums) bins.push_back(entry.second.mean());
  std::ranges::sort(bins, std::greater(), [](const Bin& bin) {
    return std::tuple(bin.weight, bin.centre.x(), bin.centre.y());
  });
  return bins;
}

/// Moves it along its normal to the weighted mean of its neighbours: moving least squares of
/// degree zero.
Outline projected(Outline piece, const Buckets<Bin>& bins) {
  constexpr double along_sigma_m = 0.03, across_sigma_m = 0.04;
  for (int step = 0; step < 3; ++step) {
    Bin sum;
    bins.for_each_near(piece.centre, [&](const Bin& bin) {
      if (bin.normal.dot(piece.normal) < alike_cosine) return;
      const Vector2 offset = bin.centre - piece.centre;
      const Vector2 sigmas(offset.dot(piece.normal) / across_sigma_m,
                           offset.dot(turned_left(piece.normal)) / along_sigma_m);
      sum.add(offset, bin.normal, bin.weight * std::exp(-sigmas.squaredNorm() / 2));
    });
    if (sum.weight == 0) break;
    const Bin mean = sum.mean();
    piece.centre += piece.normal * piece.normal.dot(mean.centre);
    piece.normal = mean.normal;
  }
  return piece;
}

}  // namespace

std::vector<Outline> merge_returns(const PlanarDrive& drive) {
  constexpr double thickness_m = 0.08, spacing_m = 0.9 * Outlines::full_half_m;
  const std::vector<Bin> bins = bin_returns(drive);
  Buckets<Bin> by_place;
  for (const Bin& bin : bins) by_place.add(bin);

  std::vector<Outline> pieces;
  Buckets<Outline> taken;
  const auto is_covered = [&](const Outline& piece) {
    bool is = false;
    taken.for_each_near(piece.centre, [&](const Outline& other) {
      const Vector2 offset = piece.centre - other.centre;
      is |= other.normal.dot(piece.normal) > alike_cosine &&
            std::abs(offset.dot(other.normal)) < thickness_m &&
            std::abs(offset.dot(turned_left(other.normal))) < spacing_m;
    });
    return is;
  };
  for (const Bin& bin : bins) {
    Outline piece{bin.centre, bin.normal, Outlines::full_half_m};
    if (is_covered(piece)) continue;
    piece = projected(piece, by_place);
    if (is_covered(piece)) continue;
    taken.add(piece);
    pieces.push_back(piece);
  }
  return pieces;
}

}  // namespace slamlab
