#include "core/pose_output.h"

namespace slamlab {

Vector3 rpy_from_rotation(const Matrix3& rotation) {
  const Matrix3& r = rotation;
  const double level = std::hypot(r(0, 0), r(1, 0));
  const double pitch = std::atan2(-r(2, 0), level);
  if (level <= 4 * std::numeric_limits<double>::epsilon())
    return {std::atan2(-r(1, 2), r(1, 1)), pitch, 0};
  return {std::atan2(r(2, 1), r(2, 2)), pitch, std::atan2(r(1, 0), r(0, 0))};
}

Json matrix_json(const Pose& pose) {
  Json::Array rows;
  for (int i = 0; i < 4; ++i)
    rows.emplace_back(Json::Array{pose(i, 0), pose(i, 1), pose(i, 2), pose(i, 3)});
  return rows;
}

Json vector_json(const Vector3& vector) {
  return Json::Array{vector.x(), vector.y(), vector.z()};
}

}  // namespace slamlab
