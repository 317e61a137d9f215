#pragma once

#include <Eigen/Geometry>
#include <string>

namespace slamlab {

class Json;

using Vector3 = Eigen::Vector3d;
using Matrix3 = Eigen::Matrix3d;
using Quaternion = Eigen::Quaterniond;
/// A rigid transform, named T_target_source. Its inverse transposes the rotation.
using Pose = Eigen::Isometry3d;

Pose make_pose(const Matrix3& rotation, const Vector3& translation);
/// Normalises `rotation`.
Pose make_pose(const Quaternion& rotation, const Vector3& translation);

/// Rz(yaw) Ry(pitch) Rx(roll).
Matrix3 rotation_from_rpy(const Vector3& rpy_rad);
/// The unit quaternion with w >= 0.
Quaternion to_quaternion(const Matrix3& rotation);

Matrix3 skew(const Vector3& v);
Matrix3 rotation_exp(const Vector3& rotation_vector);
Vector3 rotation_log(const Matrix3& rotation);
/// In [0, pi], and accurate near zero, where the arc cosine of the trace stops at 1e-8.
double rotation_angle_rad(const Matrix3& rotation);

/// Straight in position and at a constant rate in rotation. `fraction` may leave [0, 1].
Pose interpolate(const Pose& from, const Pose& to, double fraction);

Vector3 read_vector3(const Json& array);
/// The pose given by an object's optional keys "position" and "rpy_deg".
Pose read_placement(const Json& object);

/// "(1.00, 2.00, 3.00)", for messages.
std::string format_position(const Vector3& position);

}  // namespace slamlab
