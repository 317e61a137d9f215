#include "io/ros/navigation.h"

namespace slamlab {

namespace {

using Covariance6 = Eigen::Matrix<double, 6, 6>;

constexpr double unobserved_variance = 1e6;

/// Symmetric matrices, which is all that there are here, read the same by rows and by columns.
template <typename Matrix>
void put_all(CdrWriter& out, const Matrix& values) {
  for (Eigen::Index i = 0; i < values.size(); ++i) out.put(values.data()[i]);
}

Covariance6 from_planar(const Matrix3& planar) {
  constexpr std::array axes{0, 1, 5};
  Covariance6 full = unobserved_variance * Covariance6::Identity();
  for (int i = 0; i < 9; ++i) full(axes[i / 3], axes[i % 3]) = planar(i / 3, i % 3);
  return full;
}

}  // namespace

std::string encode_imu(const ImuMessage& imu) {
  CdrWriter out;
  put_all(out.header(imu.header), imu.orientation.coeffs());
  put_all(out, Matrix3(imu.orientation_variance.asDiagonal()));
  put_all(out, imu.angular_rate_radps);
  put_all(out, Matrix3(imu.rate_variance * Matrix3::Identity()));
  put_all(out, imu.specific_force_mps2);
  put_all(out, Matrix3(imu.force_variance * Matrix3::Identity()));
  return out.bytes();
}

ImuMessage decode_imu(MessageReader message) {
  ImuMessage imu{.header = message.header()};
  std::array<double, 4 + 9 + 3 + 9 + 3 + 9> values{};
  for (double& value : values) value = message.read<double>();
  imu.orientation = Quaternion(values.data());
  imu.orientation_variance = {values[4], values[8], values[12]};
  imu.angular_rate_radps = Vector3(&values[13]);
  imu.rate_variance = values[16];
  imu.specific_force_mps2 = Vector3(&values[25]);
  imu.force_variance = values[28];
  return imu;
}

std::string encode_odometry(const OdometryMessage& odometry) {
  CdrWriter out;
  put_all(out.header(odometry.header).string(odometry.child_frame),
          Vector3(odometry.T_odom_child.translation()));
  put_all(out, to_quaternion(odometry.T_odom_child.linear()).coeffs());
  put_all(out, from_planar(odometry.pose_covariance));
  put_all(out, odometry.velocity_mps);
  put_all(out, odometry.angular_rate_radps);
  put_all(out, from_planar(odometry.twist_covariance));
  return out.bytes();
}

std::string encode_joints(const MessageHeader& header, const std::vector<Joint>& joints) {
  CdrWriter out;
  out.header(header).count(joints.size());
  for (const Joint& joint : joints) out.string(joint.name);
  for (const auto member : {&Joint::angle_rad, &Joint::rate_radps}) {
    out.count(joints.size());
    for (const Joint& joint : joints) out.put(joint.*member);
  }
  return out.count(0).bytes();
}

std::string encode_fix(const FixMessage& fix) {
  constexpr uint16_t gps_service = 1;
  constexpr uint8_t covariance_unknown = 0, covariance_known = 3;
  CdrWriter out;
  out.header(fix.header).put(fix.status).put(gps_service);
  put_all(out.put(fix.place.lat_deg).put(fix.place.lon_deg).put(fix.place.height_m),
          fix.covariance_enu);
  return out.put(fix.status == FixStatus::none ? covariance_unknown : covariance_known).bytes();
}

FixMessage decode_fix(MessageReader message) {
  FixMessage fix{message.header(), static_cast<FixStatus>(message.read<int8_t>())};
  message.read<uint16_t>();  // The constellations.
  fix.place = {message.read<double>(), message.read<double>(), message.read<double>()};
  for (double& value : fix.covariance_enu.reshaped()) value = message.read<double>();
  return fix;
}

std::string encode_velocity(const MessageHeader& header, const Vector3& velocity_mps,
                            const Matrix3& covariance) {
  CdrWriter out;
  put_all(out.header(header), velocity_mps);
  put_all(out, Vector3(0, 0, 0));
  Covariance6 full = unobserved_variance * Covariance6::Identity();
  full.topLeftCorner<3, 3>() = covariance;
  put_all(out, full);
  return out.bytes();
}

}  // namespace slamlab
