#include "report/error_charts.h"

namespace slamlab {

std::vector<Chart> error_charts(const ErrorPlot& plot) {
  Eigen::AlignedBox3d box;
  for (const Pose& pose : plot.path.poses) box.extend(pose.translation());
  // A camera's path, such as KITTI's, lies in x and z.
  const Vector3 size = box.sizes();
  const bool is_top_view =
      size.z() <= 2 * size.head<2>().minCoeff() || size.z() < 0.05 * size.maxCoeff();
  const int across = is_top_view || size.y() <= size.x() ? 0 : 1;
  const int up = is_top_view ? 1 : 2;

  Series path{plot.path_label, {}, colour::grey, 1.5};
  for (const Pose& pose : plot.path.poses) path.points.push_back({pose(across, 3), pose(up, 3)});
  Series placed{plot.as_dots ? "" : "estimate", {}, "", plot.as_dots ? 6 : 2.5, plot.as_dots};
  Series over_time{"", {}, colour::blue, plot.as_dots ? 4 : 1.2, plot.as_dots};
  for (const PlacedError& error : plot.errors) {
    placed.points.push_back({error.position[across], error.position[up], error.value});
    over_time.points.push_back({error.abscissa, error.value, error.value});
  }
  return {{.x_label = across == 0 ? "x (m)" : "y (m)",
           .y_label = up == 1 ? "y (m)" : "z (m)",
           .series = {path, placed},
           .is_map = true,
           .value_label = plot.value_label,
           .width = 860,
           .height = 580},
          {.x_label = plot.abscissa_label,
           .y_label = plot.value_label,
           .series = {over_time},
           .width = 860,
           .height = 240}};
}

}  // namespace slamlab
