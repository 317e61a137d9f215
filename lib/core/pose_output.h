#pragma once

#include "core/json.h"
#include "core/pose.h"

// Poses in the forms in which results show them.
namespace slamlab {

/// The inverse of rotation_from_rpy(). At a pitch of a quarter turn, the yaw is zero.
Vector3 rpy_from_rotation(const Matrix3& rotation);

/// Four rows of four numbers.
Json matrix_json(const Pose& pose);

Json vector_json(const Vector3& vector);

}  // namespace slamlab
