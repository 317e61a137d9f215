#include <open3d/geometry/KDTreeFlann.h>
#include <open3d/geometry/PointCloud.h>
#include <open3d/geometry/TriangleMesh.h>
#include <bitset>
#include <mutex>

#include "core/angles.h"
#include "geometry/ground.h"
#include "surfaces/jobs.h"

namespace slamlab {

namespace {

using open3d::geometry::KDTreeFlann;
using open3d::geometry::PointCloud;

/// With their reflectance as the colour's first channel.
PointCloud lowest_level_surfels(const std::vector<Surfel>& surfels) {
  constexpr double least_normal_z = 0.9, above_m = 0.4;
  Cloud centres;
  for (const Surfel& surfel : surfels) centres.push_back(surfel.centre);
  const std::vector<float> heights_m = heights_above_lowest(centres, 1);
  PointCloud floor;
  for (size_t i = 0; i < surfels.size(); ++i) {
    const Vector3 normal = surfels[i].normal.cast<double>();
    if (surfels[i].is_leaf || std::abs(normal.z()) < least_normal_z || heights_m[i] > above_m)
      continue;
    floor.points_.emplace_back(centres[i].data());
    floor.normals_.emplace_back(normal.z() > 0 ? normal : -normal);
    floor.colors_.emplace_back(surfels[i].reflectance, 0, 0);
  }
  return floor;
}

/// Whether the floor lies in every eighth of the compass, at about that height.
bool is_surrounded(const Vector3& place, const PointCloud& floor, const KDTreeFlann& tree) {
  std::vector<int> near;
  std::vector<double> distances_m2;
  tree.SearchRadius(place, floor_gap_reach_m, near, distances_m2);
  std::bitset<8> sectors;
  for (const int i : near) {
    const Vector3 way = floor.points_[i] - place;
    if (std::abs(way.z()) < 0.05 + 0.1 * way.norm())
      sectors.set(static_cast<size_t>(4 * std::atan2(way.y(), way.x()) / pi + 4) % 8);
  }
  return sectors.count() >= sectors.size() - 1;
}

}  // namespace

std::vector<Surfel> close_floor(const std::vector<Surfel>& found, double cell_m) {
  constexpr size_t least_points = 50;
  constexpr double margin = 1.1;
  const double step_m = std::max(0.2, 4 * cell_m);
  const PointCloud floor = *lowest_level_surfels(found).VoxelDownSample(step_m);
  if (floor.points_.size() < least_points) return {};
  const double side_m = margin * (floor.GetMaxBound() - floor.GetMinBound()).maxCoeff();
  const int depth = std::clamp(static_cast<int>(std::round(std::log2(side_m / step_m))), 4, 8);
  const double spacing_m = side_m / (1 << depth);
  std::shared_ptr<open3d::geometry::TriangleMesh> sheet;
  {
    // The screened Poisson surface of Kazhdan and Hoppe (2013), whose code has global state.
    static std::mutex mutex;
    const std::scoped_lock lock(mutex);
    sheet = std::get<0>(open3d::geometry::TriangleMesh::CreateFromPointCloudPoisson(
        floor, depth, 0, margin, false, 1));
  }
  sheet->ComputeVertexNormals();

  const KDTreeFlann of_floor(floor);
  PointCloud centres;
  for (const Surfel& surfel : found) centres.points_.emplace_back(surfel.centre.data());
  const KDTreeFlann of_all(centres);
  std::vector<Surfel> surfels;
  std::vector<int> near;
  std::vector<double> distances_m2;
  // The sheet is coarser where it has no points, so each triangle is cut to the same fineness.
  const auto consider = [&](const Vector3& place, const Vector3& normal) {
    of_all.SearchKNN(place, 1, near, distances_m2);
    if (std::sqrt(distances_m2[0]) < found[near[0]].radius_m + 0.4 * spacing_m ||
        !is_surrounded(place, floor, of_floor))
      return;
    of_floor.SearchKNN(place, 1, near, distances_m2);
    surfels.push_back({{place.x(), place.y(), place.z()},
                       normal.cast<float>(),
                       static_cast<float>(spacing_m),
                       static_cast<float>(floor.colors_[near[0]].x()),
                       false});
  };
  for (size_t i = 0; i < sheet->triangles_.size(); ++i) {
    const Corners corners{sheet->vertices_[sheet->triangles_[i][0]],
                          sheet->vertices_[sheet->triangles_[i][1]],
                          sheet->vertices_[sheet->triangles_[i][2]]};
    if (!(std::abs(sheet->triangle_normals_[i].z()) > 0.9)) continue;
    const Eigen::AlignedBox3d box =
        Eigen::AlignedBox3d(corners[0]).extend(corners[1]).extend(corners[2]);
    for (auto column = std::lround(std::ceil(box.min().x() / spacing_m));
         column * spacing_m <= box.max().x(); ++column) {
      for (auto row = std::lround(std::ceil(box.min().y() / spacing_m));
           row * spacing_m <= box.max().y(); ++row) {
        const Vector3 place(column * spacing_m, row * spacing_m, 0);
        if (const auto height_m = height_on(corners, place))
          consider({place.x(), place.y(), *height_m}, sheet->triangle_normals_[i]);
      }
    }
  }
  return surfels;
}

}  // namespace slamlab
