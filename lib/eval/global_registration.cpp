#include "eval/global_registration.h"

#include <tbb/parallel_for.h>
#include <tsl/robin_set.h>

#include "core/angles.h"
#include "core/error.h"
#include "geometry/moments.h"
#include "geometry/neighbours.h"
#include "geometry/voxels.h"
#include "io/cloud/open3d_helper.h"

namespace slamlab {

namespace {

Cloud first_in_each_voxel(const Cloud& cloud, double voxel_m) {
  tsl::robin_set<uint64_t, VoxelHash> taken;
  Cloud kept;
  for (const Point& point : cloud) {
    if (taken.insert(voxel_key_of(Vector3(point.data()), voxel_m)).second) kept.push_back(point);
  }
  return kept;
}

Moments<3> moments_of(const Cloud& cloud) {
  Moments<3> moments;
  for (const Point& point : cloud) moments.add(Vector3(point.data()));
  return moments;
}

bool is_level_sheet(const Cloud& cloud) {
  const CropBox box = bounding_box(cloud);
  return box.high[2] - box.low[2] < 1e-6;
}

/// T_own_cloud, for a frame that moves with the cloud: its principal axes, each pointing to the
/// longer tail.
Pose own_frame_of(const Cloud& cloud) {
  const Moments<3> moments = moments_of(cloud);
  Matrix3 axes = moments.fit().axes;
  Vector3 skewness = Vector3::Zero();
  for (const Point& point : cloud)
    skewness.array() += (axes.transpose() * (Vector3(point.data()) - moments.mean)).array().cube();
  for (const int axis : {1, 2}) axes.col(axis) *= skewness[axis] < 0 ? -1 : 1;
  axes.col(0) = axes.col(1).cross(axes.col(2));
  return make_pose(axes, moments.mean).inverse();
}

/// At which the cloud fills about `count` voxels, going by a surface's.
double voxel_for(const Cloud& cloud, double count) {
  double voxel_m = std::max(1e-6, moments_of(cloud).fit().sigma[2] / 20);
  for (int round = 0; round < 4; ++round)
    voxel_m *=
        std::sqrt(first_in_each_voxel(cloud, voxel_m).size() / std::min(count, 0.5 * cloud.size()));
  return voxel_m;
}

/// Maps seen from above have no shape for features to describe, so every heading is tried, with
/// the middles together.
std::vector<Pose> try_headings(const Cloud& source, const Cloud& target, double voxel_m) {
  constexpr int headings = 24;
  const Cloud a = first_in_each_voxel(source, voxel_m), b = first_in_each_voxel(target, voxel_m);
  std::vector<Pose> guesses(headings);
  for (int i = 0; i < headings; ++i) {
    const Matrix3 turn = rotation_from_rpy({0, 0, 2 * pi * i / headings});
    const Pose guess = make_pose(turn, moments_of(b).mean - turn * moments_of(a).mean);
    guesses[i] = register_clouds(a, b, guess).T_target_source;
  }
  return guesses;
}

}  // namespace

IcpResult register_globally(const Cloud& source, const Cloud& target) {
  constexpr size_t least_points = 50;
  constexpr double voxels = 6000;
  if (std::min(source.size(), target.size()) < least_points)
    throw InputError("--global: found {} and {} points, expected at least {} in each",
                     source.size(), target.size(), least_points);
  const bool is_planar = is_level_sheet(source) && is_level_sheet(target);
  const Pose T_a_source = is_planar ? Pose::Identity() : own_frame_of(source),
             T_b_target = is_planar ? Pose::Identity() : own_frame_of(target);
  const Cloud a = transformed(source, T_a_source), b = transformed(target, T_b_target);
  // A scan may be a small part of a map: it needs detail, and the map must not take too long.
  const auto [fine_m, coarse_m] = std::minmax({voxel_for(a, voxels), voxel_for(b, voxels)});
  const double voxel_m = std::max(fine_m, coarse_m / 3);
  const Cloud sample = first_in_each_voxel(a, voxel_m / 2),
              dense = first_in_each_voxel(b, voxel_m / 4);
  const std::vector<Pose> guesses =
      is_planar ? try_headings(a, b, voxel_m)
                : guess_alignments(sample, first_in_each_voxel(b, voxel_m / 2), voxel_m);
  if (guesses.empty()) throw InputError("--global: the clouds have no shapes in common");

  const NeighbourIndex in_b(dense);
  std::vector<double> fits(guesses.size());
  tbb::parallel_for(size_t{0}, guesses.size(), [&](size_t i) {
    for (const Point& point : transformed(sample, guesses[i]))
      fits[i] += std::max(0.0, 1 - in_b.nearest(point).distance_m / voxel_m);
  });
  IcpResult result =
      register_clouds(a, b, guesses[std::ranges::max_element(fits) - fits.begin()], voxel_m);
  result.T_target_source = T_b_target.inverse() * result.T_target_source * T_a_source;
  return result;
}

}  // namespace slamlab
