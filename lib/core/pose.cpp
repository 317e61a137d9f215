#include "core/pose.h"

#include <fmt/core.h>

#include "core/angles.h"
#include "core/json.h"

namespace slamlab {

Pose make_pose(const Matrix3& rotation, const Vector3& translation) {
  Pose pose = Pose::Identity();
  pose.linear() = rotation;
  pose.translation() = translation;
  return pose;
}

Pose make_pose(const Quaternion& rotation, const Vector3& translation) {
  return make_pose(rotation.normalized().toRotationMatrix(), translation);
}

Matrix3 rotation_from_rpy(const Vector3& rpy_rad) {
  return (Eigen::AngleAxisd(rpy_rad.z(), Vector3::UnitZ()) *
          Eigen::AngleAxisd(rpy_rad.y(), Vector3::UnitY()) *
          Eigen::AngleAxisd(rpy_rad.x(), Vector3::UnitX()))
      .toRotationMatrix();
}

Quaternion to_quaternion(const Matrix3& rotation) {
  Quaternion quaternion = Quaternion(rotation).normalized();
  if (quaternion.w() < 0) quaternion.coeffs() *= -1;
  return quaternion;
}

Matrix3 skew(const Vector3& v) {
  return (Matrix3() << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0).finished();
}

Matrix3 rotation_exp(const Vector3& rotation_vector) {
  const double angle = rotation_vector.norm();
  if (angle < 1e-12) return Matrix3::Identity() + skew(rotation_vector);
  return Eigen::AngleAxisd(angle, rotation_vector / angle).toRotationMatrix();
}

Vector3 rotation_log(const Matrix3& rotation) {
  const Eigen::AngleAxisd turn(Quaternion{rotation});
  return turn.angle() * turn.axis();
}

double rotation_angle_rad(const Matrix3& rotation) {
  const Quaternion quaternion(rotation);
  return 2 * std::atan2(quaternion.vec().norm(), std::abs(quaternion.w()));
}

Pose interpolate(const Pose& from, const Pose& to, double fraction) {
  const Vector3 turn = rotation_log(from.linear().transpose() * to.linear());
  return make_pose(Matrix3(from.linear() * rotation_exp(fraction * turn)),
                   from.translation() + fraction * (to.translation() - from.translation()));
}

Vector3 read_vector3(const Json& array) {
  return Vector3(array.numbers(3).data());
}

Pose read_placement(const Json& object) {
  Pose pose = Pose::Identity();
  if (const Json* position = object.find("position")) pose.translation() = read_vector3(*position);
  if (const Json* rpy_deg = object.find("rpy_deg")) {
    pose.linear() = rotation_from_rpy(read_vector3(*rpy_deg) * to_radians(1));
  }
  return pose;
}

std::string format_position(const Vector3& position) {
  return fmt::format("({:.2f}, {:.2f}, {:.2f})", position.x(), position.y(), position.z());
}

}  // namespace slamlab
