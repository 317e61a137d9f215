#include "io/ros/navigation.h"
#include "io/ros/transforms.h"
#include "io/ros/types.h"
#include "recording/messages/message_reader.h"

namespace slamlab {

namespace {

void add_imu(const BagMessage& message, AidMessages& aids) {
  const ImuMessage imu = decode_imu(message.fields());
  aids.frames["imu"] = imu.header.frame;
  // Without a compass, it says that its heading could be any.
  if (aids.imu.empty() && imu.orientation_variance.x() >= 0 && imu.orientation_variance.z() < 1 &&
      std::abs(imu.orientation.norm() - 1) < 0.01)
    aids.R_enu_imu = imu.orientation.normalized().toRotationMatrix();
  if ((imu.angular_rate_radps + imu.specific_force_mps2).allFinite())
    aids.imu[imu.header.stamp] = {imu.header.stamp, imu.angular_rate_radps,
                                  imu.specific_force_mps2};
}

void add_odometry(const BagMessage& message, AidMessages& aids) {
  const StampedTransform pose = decode_poses(message.fields(), ros_type::odometry).front();
  aids.frames["wheels"] = pose.child_frame;
  if (pose.T_parent_child.matrix().allFinite())
    aids.odometry[pose.header.stamp] = pose.T_parent_child;
}

void add_fix(const BagMessage& message, AidMessages& aids) {
  const auto [header, status, place, covariance_enu] = decode_fix(message.fields());
  aids.frames["gnss"] = header.frame;
  if (status >= FixStatus::single && std::abs(place.lat_deg) <= 90 &&
      std::isfinite(place.lon_deg + place.height_m))
    aids.fixes[header.stamp] = {header.stamp, place, covariance_enu, static_cast<int>(status)};
}

}  // namespace

extern const SensorReader imu_reader{"imu", {ros_type::imu}, nullptr, add_imu};
extern const SensorReader odometry_reader{"wheels", {ros_type::odometry}, nullptr, add_odometry};
extern const SensorReader fix_reader{"gnss", {ros_type::fix}, nullptr, add_fix};

}  // namespace slamlab
