#include "cartographer/maps.h"

#include <cartographer/mapping/2d/submap_2d.h>
#include <cartographer/mapping/3d/submap_3d.h>
#include "cartographer/feeder.h"
#include "io/cloud/cloud_file.h"
#include "io/geo/occupancy_map.h"

namespace slamlab {

namespace {

namespace mapping = cartographer::mapping;

struct PlacedGrid {
  const mapping::Grid2D* grid;
  Pose T_output_grid;
};

/// Where submaps overlap, their probabilities are averaged.
OccupancyMap blend(const std::vector<PlacedGrid>& grids) {
  const auto bounds_of = [](const PlacedGrid& placed) {
    const mapping::MapLimits& limits = placed.grid->limits();
    const Vector3 high(limits.max().x(), limits.max().y(), 0),
        size(limits.cell_limits().num_y_cells, limits.cell_limits().num_x_cells, 0);
    return Eigen::AlignedBox3d(high - size * limits.resolution(), high)
        .transformed(placed.T_output_grid);
  };
  Eigen::AlignedBox3d all;
  for (const PlacedGrid& placed : grids) all.extend(bounds_of(placed));
  const double cell_m = grids.front().grid->limits().resolution();
  const auto index_of = [&](const Vector3& point) -> Eigen::Vector3i {
    return ((point - all.min()) / cell_m).cast<int>();
  };
  const Eigen::Vector3i size = index_of(all.max()).array() + 1;
  std::vector<float> leanings(static_cast<size_t>(size.x()) * size.y());
  for (const PlacedGrid& placed : grids) {
    const Pose T_grid_output = placed.T_output_grid.inverse();
    const Eigen::Vector3i low = index_of(bounds_of(placed).min()),
                          high = index_of(bounds_of(placed).max());
    for (int y = low.y(); y <= high.y(); ++y) {
      for (int x = low.x(); x <= high.x(); ++x) {
        const Vector3 centre = T_grid_output * (all.min() + cell_m * Vector3(x + 0.5, y + 0.5, 0));
        const Eigen::Array2i cell =
            placed.grid->limits().GetCellIndex(centre.head<2>().cast<float>());
        if (placed.grid->IsKnown(cell))
          leanings[y * size.x() + x] += 0.5F - placed.grid->GetCorrespondenceCost(cell);
      }
    }
  }
  OccupancyMap map{cell_m, {all.min().x(), all.min().y(), 0}, static_cast<size_t>(size.x())};
  for (const float leaning : leanings)
    map.cells.push_back(leaning > 0.1 ? Occupancy::occupied
                        : leaning < 0 ? Occupancy::free
                                      : Occupancy::unknown);
  return map;
}

}  // namespace

void write_submaps(const std::filesystem::path& folder, const mapping::PoseGraphInterface& graph,
                   bool is_3d, const Pose& T_output_map) {
  const auto submaps = graph.GetAllSubmapData();
  std::vector<PlacedGrid> grids;
  std::vector<Float3> cloud;
  for (const auto& entry : submaps) {
    const Pose T_output_submap = T_output_map * pose_of(entry.data.pose);
    const mapping::Submap& submap = *entry.data.submap;
    if (!is_3d) {
      // A 2D grid is in the frame of local SLAM, not in its submap's.
      grids.push_back({static_cast<const mapping::Submap2D&>(submap).grid(),
                       T_output_submap * pose_of(submap.local_pose()).inverse()});
      continue;
    }
    const mapping::HybridGrid& grid =
        static_cast<const mapping::Submap3D&>(submap).high_resolution_hybrid_grid();
    const FloatTransform T = FloatTransform::from(T_output_submap);
    for (const auto& [index, value] : grid) {
      const Eigen::Vector3f centre = grid.GetCenterOfCell(index);
      if (mapping::ValueToProbability(value) > 0.65)
        cloud.push_back(T.point({centre.x(), centre.y(), centre.z()}));
    }
  }
  is_3d ? write_ply_points(folder / "map.ply", cloud)
        : write_occupancy_map(folder / "map.yaml", blend(grids));
}

}  // namespace slamlab
