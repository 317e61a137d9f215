#pragma once

#include <span>
#include "core/pose.h"

namespace slamlab {

/// A point on a surface, as seen from the sensor.
struct Contact {
  Vector3 arm;
  Vector3 normal;
};

/// In a tunnel or corridor, the noise in surfaces' normals seems to say where along it the sensor
/// is. This finds the motions under which fewer than `min_contacts` points move against their
/// surfaces rather than along them.
///
/// It returns the matrix that removes those from a slope by translation and rotation: the identity
/// when there are none. In a plane, only x, y and yaw are judged.
Eigen::Matrix<double, 6, 6> observable_part(std::span<const Contact> contacts, double min_contacts,
                                            bool is_planar = false);

}  // namespace slamlab
