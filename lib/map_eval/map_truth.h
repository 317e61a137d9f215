#pragma once

#include <filesystem>
#include <functional>
#include "geometry/cloud.h"
#include "map_eval/surface_index.h"
#include "sim/scene/scene_spec.h"

namespace slamlab {

/// A map of any kind, as points.
struct MapPoints {
  enum class Kind { cloud, grid, lines };

  Kind kind = Kind::cloud;
  Cloud points;
};

/// By its extension: a map_server's .yaml gives its occupied cells, a .geojson points along its
/// lines, and anything else is a cloud.
MapPoints read_map(const std::filesystem::path& file);
MapPoints::Kind kind_of_map(const std::filesystem::path& file);

/// Every 5 cm, at a height of zero.
Cloud points_along(const Polyline& line);

/// Seen from above, floors hide all else. These are the places where a cloud has points at many
/// heights.
Cloud upright_parts(const Cloud& cloud);

class Stage;

/// The spacing of the samples that a cloud should cover.
inline constexpr double seen_voxel_m = 0.1;

/// Samples of what could have been mapped. Finding them casts every ray again.
struct SeenSamples {
  Cloud points;
  std::vector<uint32_t> objects;  ///< On which each lies.

  void save(const std::filesystem::path& file) const;
  static SeenSamples load(const std::filesystem::path& file);
};

/// What a map of one kind is held against.
struct MapTruth {
  SeenSamples seen;
  std::function<SurfaceIndex::Nearest(const Point&)> nearest;  ///< Of all that there is.
  const Scene* scene = nullptr;                                ///< Where the objects are a scene's.

  /// Grids and lines are compared as seen from above; lines with the road boundaries. A grid is
  /// held against what a 3D LiDAR saw within `slice_m` of its height. `known` spares the survey.
  /// The result refers to `stage`. Throws InputError when the sensors saw nothing of that kind.
  static MapTruth of_scene(MapPoints::Kind kind, const Stage& stage, double slice_m,
                           std::optional<SeenSamples> known = {});

  /// A survey of a real place, as one object. For a grid, its upright parts from above.
  static MapTruth of_cloud(MapPoints::Kind kind, Cloud reference);
};

}  // namespace slamlab
