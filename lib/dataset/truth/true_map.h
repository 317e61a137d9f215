#pragma once

#include <cmath>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <vector>
#include "io/cloud/cloud_file.h"

namespace slamlab {

class RayCaster;
struct Sighting;

struct SeenPoint {
  Point position;
  uint32_t surface;
};

/// In each voxel, the sighting nearest to its centre. Any number of threads may add, and their
/// order does not matter.
class SeenVoxels {
 public:
  explicit SeenVoxels(double voxel_m);
  ~SeenVoxels();

  void add(std::span<const Sighting> sightings);
  /// In the world's frame, in the order of the voxels. Nothing is left.
  std::vector<SeenPoint> take(const RayCaster& caster);

 private:
  struct Tables;

  float voxel_m_;
  std::unique_ptr<Tables> tables_;
};

class Lidar;
class Stage;
struct Scene;

/// A point on the true surface in each voxel that a LiDAR saw. Actors and the robot hide what is
/// behind them, and are not in it. It can be limited to some LiDARs, and to `slice_m` above and
/// below each.
std::vector<SeenPoint> survey_scene(const Stage& stage, double voxel_m,
                                    const std::function<bool(const Lidar&)>& is_used = {},
                                    double slice_m = HUGE_VAL);

inline constexpr const char* true_map_file_name = "truth/map.ply";

/// As a labelled PLY file.
void write_true_map(const std::filesystem::path& file, const Scene& scene,
                    std::span<const SeenPoint> points, double voxel_m);

/// Appends the positions and objects of such a file.
void read_true_map(const std::filesystem::path& file, std::vector<Point>& positions,
                   std::vector<uint32_t>& objects);

}  // namespace slamlab
