#include <omp.h>
#include <open3d/geometry/KDTreeFlann.h>
#include <open3d/geometry/PointCloud.h>
#include <tbb/parallel_for.h>
#include <tsl/robin_map.h>
#include <map>

#include "geometry/moments.h"
#include "geometry/voxels.h"
#include "surfaces/jobs.h"

namespace slamlab {

namespace {

// A survey is thinned to cells of 1, 2, 4 and 8 times the finest. From the coarsest down, a cell
// becomes one surfel where that loses nothing, or where its points are too far apart to show a
// surface at the finer scale. What is left at the finest is a small surfel, or a leaf.
constexpr int level_count = 4;
constexpr int neighbour_count = 16;

/// The surroundings of a cell.
struct LocalShape {
  Vector3 mean;       ///< On the plane.
  Vector3 sigma_m;    ///< Across the plane, and along its two axes.
  double off_centre;  ///< How far the cell is from their middle, in their spread: large at an edge.

  bool is_line() const { return sigma_m[1] < 0.3 * sigma_m[2]; }
  /// From 0 for a plane to 1 for a ball.
  double scatter() const { return sigma_m[0] / (sigma_m[1] + 1e-9); }
};

struct SurveyLevel {
  double cell_m;
  open3d::geometry::PointCloud cloud;
  std::vector<double> weights;
  std::vector<Eigen::Vector4f> looks;           ///< The mean ray, and the reflectance.
  std::vector<std::vector<uint32_t>> children;  ///< In the level below.
  std::vector<LocalShape> shapes;

  /// The means of `finer` in each cell.
  static SurveyLevel thinned(const SurveyLevel& finer, double cell_m) {
    SurveyLevel level{cell_m};
    tsl::robin_map<uint64_t, uint32_t, VoxelHash> indices;
    for (uint32_t i = 0; i < finer.weights.size(); ++i) {
      const Vector3& point = finer.cloud.points_[i];
      const auto [entry, is_new] =
          indices.try_emplace(voxel_key_of(point, cell_m), level.weights.size());
      if (is_new) level.add(point, 0, Eigen::Vector4f::Zero());
      const uint32_t cell = entry->second;
      const double share = finer.weights[i] / (level.weights[cell] += finer.weights[i]);
      level.cloud.points_[cell] += share * (point - level.cloud.points_[cell]);
      level.looks[cell] += static_cast<float>(share) * (finer.looks[i] - level.looks[cell]);
      level.children[cell].push_back(i);
    }
    return level;
  }

  void add(const Vector3& point, double weight, const Eigen::Vector4f& look) {
    cloud.points_.push_back(point);
    weights.push_back(weight);
    looks.push_back(look);
    children.emplace_back();
  }

  /// An echo is the reflectance times the cosine of its incidence.
  float reflectance_of(size_t cell) const {
    constexpr float least_cos = 0.15F;
    const Eigen::Vector3f ray = looks[cell].head<3>();
    return looks[cell][3] /
           (ray.isZero()
                ? 1
                : std::max(least_cos, std::abs(ray.dot(cloud.normals_[cell].cast<float>()))));
  }

  /// The plane trusts well-measured cells more; how far the cells are spread counts them alike.
  void fit_shapes() {
    const open3d::geometry::KDTreeFlann tree(cloud);
    std::vector<int> near;
    std::vector<double> distances_m2;
    for (const Vector3& point : cloud.points_) {
      tree.SearchKNN(point, neighbour_count, near, distances_m2);
      Moments<3> plane, spread;
      for (const int i : near) {
        plane.add(cloud.points_[i], std::sqrt(weights[i]));
        spread.add(cloud.points_[i]);
      }
      cloud.covariances_.emplace_back(plane.scatter / plane.count);
      const Vector3 sigma_m = spread.fit().sigma;
      shapes.push_back({plane.mean, sigma_m, (spread.mean - point).norm() / (sigma_m[2] + 1e-9)});
    }
    cloud.EstimateNormals();
    for (size_t i = 0; i < shapes.size(); ++i)
      shapes[i].sigma_m[0] =
          std::sqrt(std::abs(cloud.normals_[i].dot(cloud.covariances_[i] * cloud.normals_[i])));
  }
};

SurveyLevel without_outliers(const SurveyLevel& level) {
  constexpr size_t neighbours = 4;
  constexpr double sigmas = 8;
  if (level.weights.size() <= neighbour_count) return level;
  const std::vector<size_t> kept =
      std::get<1>(level.cloud.RemoveStatisticalOutliers(neighbours, sigmas));
  // Where all are equally far apart, Open3D keeps none.
  if (2 * kept.size() < level.weights.size()) return level;
  SurveyLevel inliers{level.cell_m};
  for (const size_t i : kept) inliers.add(level.cloud.points_[i], level.weights[i], level.looks[i]);
  return inliers;
}

class SurfelCutter {
 public:
  SurfelCutter(const SurveyLevel& points, double cell_m) {
    levels_.push_back(without_outliers(SurveyLevel::thinned(points, cell_m)));
    while (levels_.size() < level_count)
      levels_.push_back(SurveyLevel::thinned(levels_.back(), 2 * levels_.back().cell_m));
    for (SurveyLevel& level : levels_) level.fit_shapes();
  }

  /// Of the coarsest cells in `region`, and of the others apart.
  std::array<std::vector<Surfel>, 2> surfels(const Eigen::AlignedBox2d& region) const {
    std::array<std::vector<Surfel>, 2> found;
    const std::vector<Vector3>& points = levels_.back().cloud.points_;
    for (uint32_t i = 0; i < points.size(); ++i) {
      const double cell_m = levels_.back().cell_m;
      const Eigen::Vector2d middle =
          cell_m * ((points[i].head<2>() / cell_m).array().floor() + 0.5);
      add(level_count - 1, i, found[region.contains(middle) ? 0 : 1]);
    }
    return found;
  }

 private:
  /// Squares of this many spreads leave no gap between unevenly spaced points.
  static constexpr double covering = 0.85;
  /// The most scatter that is only noise on a surface.
  static constexpr double smooth = 0.22;

  /// The weight of its finest cells that lie further from its plane than a surfel may hide.
  double weight_off_plane(int depth, uint32_t cell, const Eigen::Hyperplane<double, 3>& plane,
                          double limit_m) const {
    const SurveyLevel& level = levels_[depth];
    if (depth == 0)
      return plane.absDistance(level.cloud.points_[cell]) > limit_m ? level.weights[cell] : 0;
    double weight = 0;
    for (const uint32_t child : level.children[cell])
      weight += weight_off_plane(depth - 1, child, plane, limit_m);
    return weight;
  }

  void add(int depth, uint32_t cell, std::vector<Surfel>& surfels) const {
    const SurveyLevel& level = levels_[depth];
    const LocalShape& shape = level.shapes[cell];
    const Vector3 &point = level.cloud.points_[cell], &normal = level.cloud.normals_[cell];
    const Eigen::Hyperplane<double, 3> plane(normal, shape.mean);
    const auto emit = [&](const Vector3& centre, double radius_m, bool is_leaf = false) {
      constexpr double most_cells = 3;
      surfels.push_back({{centre.x(), centre.y(), centre.z()},
                         normal.cast<float>(),
                         static_cast<float>(std::min(radius_m, most_cells * level.cell_m)),
                         level.reflectance_of(cell),
                         is_leaf});
    };
    const double covering_m = std::max(0.7 * level.cell_m, covering * shape.sigma_m[2]);
    if (depth == 0) {
      constexpr double leafy = 0.55, leaf_size = 0.42;
      if (shape.is_line()) return emit(point, 0.6 * level.cell_m);
      if (shape.scatter() > leafy)
        return emit(point, leaf_size * std::max(level.cell_m, shape.sigma_m[2]), true);
      return emit(shape.scatter() < smooth ? plane.projection(point) : point,
                  shape.scatter() < smooth ? covering_m : 0.8 * covering_m);
    }

    const double finest_m = levels_.front().cell_m;
    const std::vector<uint32_t>& children = level.children[cell];
    const auto is_sparse = [&](uint32_t child) {
      const LocalShape& own = levels_[depth - 1].shapes[child];
      return own.is_line() || own.sigma_m[2] > level.cell_m;
    };
    const bool needs_filling =
        2 * std::ranges::count_if(children, is_sparse) > std::ssize(children);
    const double flat_m =
        needs_filling ? 0.12 * shape.sigma_m[1] : std::max(0.008, 0.12 * finest_m);
    const bool is_flat =
        !shape.is_line() && shape.sigma_m[0] < flat_m &&
        weight_off_plane(depth, cell, plane, 3 * flat_m) < 0.1 * level.weights[cell];
    if (is_flat && needs_filling) return emit(plane.projection(point), covering_m);
    constexpr double inside = 0.45, overlap = 0.68;
    if (is_flat && depth < level_count - 1 && shape.off_centre < inside &&
        shape.sigma_m[2] < 1.5 * level.cell_m && children.size() >= 3) {
      // The cell's own column, cut by the plane.
      Eigen::Index main = 0;
      const double slant = normal.cwiseAbs().maxCoeff(&main);
      Vector3 centre = level.cell_m * ((point / level.cell_m).array().floor() + 0.5);
      centre[main] -= plane.signedDistance(centre) / normal[main];
      return emit(centre, overlap * level.cell_m / slant);
    }
    // Errors of poses and lasers give a wall a thickness, which its finest cells take for leaves.
    constexpr double thick_wall = 0.25;
    const bool is_thick_wall = depth == 1 && !shape.is_line() && shape.scatter() < thick_wall;
    for (const uint32_t child : children) {
      const SurveyLevel& finer = levels_[depth - 1];
      if (!is_thick_wall || finer.shapes[child].scatter() < smooth ||
          plane.absDistance(finer.cloud.points_[child]) > finest_m) {
        add(depth - 1, child, surfels);
      } else {
        emit(plane.projection(finer.cloud.points_[child]), covering * finest_m);
      }
    }
  }

  std::vector<SurveyLevel> levels_;
};

}  // namespace

std::vector<Surfel> cut_into_surfels(const std::vector<SurveyPoint>& survey, double cell_m) {
  // Tiles bound the memory, and make the time grow as the area does. Each sees a margin around it.
  const double coarsest_m = cell_m * (1 << (level_count - 1));
  const double margin_m = coarsest_m * std::max(4.0, std::ceil(floor_gap_reach_m / coarsest_m)),
               tile_m = 12 * margin_m;
  std::map<std::array<double, 2>, std::vector<uint32_t>> members;
  for (uint32_t i = 0; i < survey.size(); ++i) {
    const auto span = [&](int axis) {
      return std::array{std::floor((survey[i].position[axis] - margin_m) / tile_m),
                        std::floor((survey[i].position[axis] + margin_m) / tile_m)};
    };
    const auto [xs, ys] = std::pair(span(0), span(1));
    for (int corner = 0; corner < 4; ++corner) {
      if ((corner % 2 == 0 || xs[0] != xs[1]) && (corner < 2 || ys[0] != ys[1]))
        members[{xs[corner % 2], ys[corner / 2]}].push_back(i);
    }
  }
  const std::vector tiles(std::make_move_iterator(members.begin()),
                          std::make_move_iterator(members.end()));
  std::vector<std::vector<Surfel>> by_tile(tiles.size());
  tbb::parallel_for(
      size_t{0}, tiles.size(), size_t{1},
      [&](size_t index) {
        omp_set_num_threads(1);
        // About its own corner, so that map coordinates lose nothing.
        const Vector3 corner(tile_m * tiles[index].first[0], tile_m * tiles[index].first[1], 0);
        SurveyLevel points{};
        for (const uint32_t i : tiles[index].second)
          points.add(Vector3(survey[i].position.data()) - corner, survey[i].weight,
                     (Eigen::Vector4f() << survey[i].ray, survey[i].reflectance).finished());
        const Eigen::AlignedBox2d own(Eigen::Vector2d(0, 0), Eigen::Vector2d(tile_m, tile_m));
        auto [inside, around] = SurfelCutter(points, cell_m).surfels(own);
        around.insert(around.end(), inside.begin(), inside.end());
        for (const Surfel& surfel : close_floor(around, cell_m)) {
          if (own.contains(Eigen::Vector2d(surfel.centre.data()))) inside.push_back(surfel);
        }
        for (Surfel& surfel : inside) Vector3::Map(surfel.centre.data()) += corner;
        by_tile[index] = std::move(inside);
      },
      tbb::simple_partitioner());
  std::vector<Surfel> surfels;
  for (const std::vector<Surfel>& tile : by_tile)
    surfels.insert(surfels.end(), tile.begin(), tile.end());
  return surfels;
}

}  // namespace slamlab
