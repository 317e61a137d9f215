#include "geometry/pose.h"

#include <fmt/core.h>

#include "config/fields.h"
#include "core/angles.h"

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

Pose declare_placement(const Fields& fields) {
  Pose pose = Pose::Identity();
  std::array<double, 3> xyz{};
  if (fields.add("position", xyz, {}, "x, y and z in metres"))
    pose.translation() = Vector3(xyz.data());
  if (fields.add("rpy_deg", xyz, {}, "Roll, pitch and yaw, applied as Rz Ry Rx"))
    pose.linear() = rotation_from_rpy(Vector3(xyz.data()) * degree_rad);
  return pose;
}

std::string format_position(const Vector3& position) {
  return fmt::format("({:.2f}, {:.2f}, {:.2f})", position.x(), position.y(), position.z());
}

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

void set_placement(const Pose& pose, Json& object) {
  // Far below any mount's tolerance, and 0.1 + 0.2 then reads as 0.3.
  const auto rounded = [](const Vector3& values) {
    return vector_json(((values * 1e12).array().round() / 1e12 + 0.0).matrix());
  };
  object.set("position", rounded(pose.translation()));
  if (!pose.linear().isIdentity(1e-14))
    object.set("rpy_deg", rounded(rpy_from_rotation(pose.linear()) / degree_rad));
}

Json vector_json(const Vector3& vector) {
  return Json::Array{vector.x(), vector.y(), vector.z()};
}

Vector6 pose_difference(const Pose& a, const Pose& b) {
  return (Vector6() << a.translation() - b.translation(),
          rotation_log(a.linear() * b.linear().transpose()))
      .finished();
}

Pose moved_by(const Pose& pose, const Vector6& step) {
  return make_pose(Quaternion(rotation_exp(step.tail<3>()) * pose.linear()),
                   pose.translation() + step.head<3>());
}

}  // namespace slamlab
