#include <open3d/geometry/KDTreeFlann.h>
#include <open3d/geometry/PointCloud.h>
#include <open3d/pipelines/registration/CorrespondenceChecker.h>
#include <open3d/pipelines/registration/Feature.h>
#include <open3d/pipelines/registration/Registration.h>
#include <open3d/utility/Random.h>

#include "surfaces/jobs.h"

namespace slamlab {

namespace {

namespace registration = open3d::pipelines::registration;

struct DescribedCloud {
  open3d::geometry::PointCloud cloud;
  registration::Feature features;  ///< The FPFH of Rusu et al. (2009).
};

/// A cloud does not say from where it was seen, so its normals face its middle.
DescribedCloud describe_cloud(const Cloud& points, double cell_m) {
  using Search = open3d::geometry::KDTreeSearchParamHybrid;
  open3d::geometry::PointCloud all;
  for (const Point& point : points) all.points_.emplace_back(point.data());
  DescribedCloud described{*all.VoxelDownSample(cell_m)};
  described.cloud.EstimateNormals(Search(2.5 * cell_m, 30));
  described.cloud.OrientNormalsTowardsCameraLocation(described.cloud.GetCenter());
  described.features = *registration::ComputeFPFHFeature(described.cloud, Search(6 * cell_m, 120));
  return described;
}

/// For each of `from`, the most similar of `to`.
std::vector<int> most_similar(const registration::Feature& from, const registration::Feature& to) {
  const open3d::geometry::KDTreeFlann tree(to);
  std::vector<int> partners, near;
  std::vector<double> distances;
  for (Eigen::Index i = 0; i < from.data_.cols(); ++i) {
    tree.SearchKNN(Eigen::VectorXd(from.data_.col(i)), 1, near, distances);
    partners.push_back(near[0]);
  }
  return partners;
}

}  // namespace

std::vector<Pose> match_features(const Cloud& source, const Cloud& target, double cell_m) {
  // Rooms look much alike when turned, so there are several tries for the caller to judge.
  constexpr int seeds = 4, iterations = 100'000;
  std::vector<Pose> guesses;
  for (const double scale : {1.0, 1.5, 2.2}) {
    const double reach_m = 1.5 * scale * cell_m;
    const DescribedCloud a = describe_cloud(source, scale * cell_m),
                         b = describe_cloud(target, scale * cell_m);
    const std::vector<int> forth = most_similar(a.features, b.features),
                           back = most_similar(b.features, a.features);
    registration::CorrespondenceSet mutual;
    for (int i = 0; i < std::ssize(forth); ++i) {
      if (back[forth[i]] == i) mutual.emplace_back(i, forth[i]);
    }
    const registration::CorrespondenceCheckerBasedOnEdgeLength by_length(0.9);
    const registration::CorrespondenceCheckerBasedOnDistance by_distance(reach_m);
    for (int seed = 1; seed <= seeds && mutual.size() >= 3; ++seed) {
      open3d::utility::random::Seed(seed);
      const registration::RegistrationResult rough =
          registration::RegistrationRANSACBasedOnCorrespondence(
              a.cloud, b.cloud, mutual, reach_m,
              registration::TransformationEstimationPointToPoint(), 3, {by_length, by_distance},
              {iterations, 0.999});
      if (rough.fitness_ > 0)
        guesses.emplace_back(Eigen::Matrix4d(
            registration::RegistrationICP(a.cloud, b.cloud, reach_m, rough.transformation_,
                                          registration::TransformationEstimationPointToPlane())
                .transformation_));
    }
  }
  return guesses;
}

}  // namespace slamlab
