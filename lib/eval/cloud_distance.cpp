#include "eval/cloud_distance.h"

#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <optional>

#include "geometry/neighbours.h"

namespace slamlab {

CloudDistances cloud_distances(const Cloud& a, const Cloud& b) {
  std::optional<NeighbourIndex> in_a;
  std::optional<NeighbourIndex> in_b;
  tbb::parallel_invoke([&] { in_a.emplace(a); }, [&] { in_b.emplace(b); });
  return {in_a->distances_to(*in_b), in_b->distances_to(*in_a)};
}

ThresholdScore score_at(const CloudDistances& distances, double threshold_m) {
  const auto share_within = [&](const std::vector<double>& distances_m) {
    return 1.0 * std::ranges::count_if(distances_m, [&](double d) { return d <= threshold_m; }) /
           distances_m.size();
  };
  const double precision = share_within(distances.a_to_b_m);
  const double completeness = share_within(distances.b_to_a_m);
  return {precision, completeness,
          precision > 0 ? 2 * precision * completeness / (precision + completeness) : 0};
}

}  // namespace slamlab
