#pragma once

#include <string>
#include <vector>
#include "geometry/earth.h"
#include "io/ros/serialization.h"

namespace slamlab {

// The messages of IMUs, wheels and GNSS receivers.

struct ImuMessage {
  MessageHeader header;
  Quaternion orientation = Quaternion::Identity();
  Vector3 angular_rate_radps;
  Vector3 specific_force_mps2;
  Vector3 orientation_variance = Vector3::Zero();
  double rate_variance = 0;
  double force_variance = 0;
};

/// Covariances are of x, y and yaw. The other three are unobserved.
struct OdometryMessage {
  MessageHeader header;
  std::string child_frame;
  Pose T_odom_child;
  Matrix3 pose_covariance;
  Vector3 velocity_mps;
  Vector3 angular_rate_radps;
  Matrix3 twist_covariance;
};

struct Joint {
  std::string name;
  double angle_rad = 0;
  double rate_radps = 0;
};

/// NavSatStatus's numbers, in the meaning that most drivers give them.
enum class FixStatus : int8_t { none = -1, single = 0, differential = 1, rtk = 2 };

struct FixMessage {
  MessageHeader header;
  FixStatus status = FixStatus::none;
  Geodetic place;
  Matrix3 covariance_enu;
};

std::string encode_imu(const ImuMessage& imu);
std::string encode_odometry(const OdometryMessage& odometry);
std::string encode_joints(const MessageHeader& header, const std::vector<Joint>& joints);
std::string encode_fix(const FixMessage& fix);

/// A TwistWithCovarianceStamped without rotation.
std::string encode_velocity(const MessageHeader& header, const Vector3& velocity_mps,
                            const Matrix3& covariance);

ImuMessage decode_imu(MessageReader message);
FixMessage decode_fix(MessageReader message);

}  // namespace slamlab
