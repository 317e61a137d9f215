#include "sensors/lidar/tile_motion.h"

namespace slamlab {

TileMotion fit_motion(const BeamTile& tile, const std::function<Pose(double, double)>& pose_at) {
  const auto centre_s = static_cast<float>((tile.begin_s + tile.end_s) / 2);
  const double half_s = std::max((tile.end_s - tile.begin_s) / 2, 1e-5);
  const Eigen::Matrix4d first = pose_at(centre_s, -half_s).matrix(),
                        middle = pose_at(centre_s, 0).matrix(),
                        last = pose_at(centre_s, half_s).matrix();
  return {FloatTransform::from(middle), FloatTransform::from((last - first) / 2),
          FloatTransform::from((last + first) / 2 - middle), centre_s,
          static_cast<float>(1 / half_s)};
}

}  // namespace slamlab
