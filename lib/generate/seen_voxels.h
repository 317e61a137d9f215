#pragma once

#include <memory>
#include <span>
#include <vector>
#include "formats/points.h"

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

}  // namespace slamlab
