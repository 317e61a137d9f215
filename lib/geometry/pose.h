#pragma once

#include <Eigen/Geometry>
#include <string>
#include "config/json.h"

namespace slamlab {

class Fields;
class Json;

using Vector3 = Eigen::Vector3d;
using Matrix3 = Eigen::Matrix3d;
/// A change of pose is a translation and then a rotation vector.
using Vector6 = Eigen::Matrix<double, 6, 1>;
using Matrix6 = Eigen::Matrix<double, 6, 6>;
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

/// The translation and the rotation about b's origin, both in the outer frame, that take b to a.
Vector6 pose_difference(const Pose& a, const Pose& b);
/// Its inverse: moved_by(b, pose_difference(a, b)) is a.
Pose moved_by(const Pose& pose, const Vector6& step);

Vector3 read_vector3(const Json& array);
/// The pose given by an object's optional keys "position" and "rpy_deg".
Pose declare_placement(const Fields& fields);

/// The reverse: sets those keys.
void set_placement(const Pose& pose, Json& object);

/// "(1.00, 2.00, 3.00)", for messages.
std::string format_position(const Vector3& position);

/// The inverse of rotation_from_rpy(). At a pitch of a quarter turn, the yaw is zero.
Vector3 rpy_from_rotation(const Matrix3& rotation);

/// Four rows of four numbers.
Json matrix_json(const Pose& pose);

Json vector_json(const Vector3& vector);

}  // namespace slamlab
