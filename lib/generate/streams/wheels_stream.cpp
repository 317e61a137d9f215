#include "core/angles.h"
#include "core/frames.h"
#include "formats/ros/navigation.h"
#include "formats/ros/types.h"
#include "generate/stage.h"
#include "generate/streams/sensor_stream.h"
#include "sensors/wheels/odometer.h"

namespace slamlab {

namespace {

class WheelsStream final : public SensorStream {
 public:
  WheelsStream(const StreamOutputs& outputs, const Mounted<WheelsConfig>& mounted)
      : SensorStream(outputs, mounted, mounted.config.rate_hz,
                     "t,left_ticks,right_ticks,steering_rad,x,y,yaw_rad,speed_mps,yaw_rate_radps"),
        config_(mounted.config),
        encoders_(config_, stage_.motion(), mounted.T_body_true, stage_.settings().seed,
                  mounted.name),
        odometer_(config_) {}

  std::vector<OutputTopic> topics() const override {
    return {{topic("odom"), ros_type::odometry}, {topic("joints"), ros_type::joint_state}};
  }

  Json::Object truth() const override {
    const Encoders::Truth& truth = encoders_.truth();
    return {{"radius_m", Json::Array{truth.radius_m[0], truth.radius_m[1]}},
            {"track_m", truth.track_m},
            {"steering_offset_rad", is_steered() ? truth.steering_offset_rad : 0}};
  }

 private:
  bool is_steered() const { return config_.drive == Drive::ackermann; }

  void measure(Duration time) override {
    sample_ = encoders_.measure(to_seconds(time));
    odometer_.add(sample_);
  }

  /// The body's, which starts at the origin of the frame "odom".
  OdometryMessage odometry(Time stamp) const {
    const Pose& T_body_axle = mount().T_body_sensor;
    const Vector3 &pose = odometer_.pose(), &twist = odometer_.twist();
    const Pose T_odom_axle =
        T_body_axle * make_pose(rotation_from_rpy({0, 0, pose.z()}), {pose.x(), pose.y(), 0});
    const Pose T_odom_body = T_odom_axle * T_body_axle.inverse();
    const Vector3 rate_radps = T_body_axle.linear().col(2) * twist.z();
    const auto at_body = [&](const Matrix3& covariance, const Vector3& arm) -> Matrix3 {
      Matrix3 shift{{1, 0, -arm.y()}, {0, 1, arm.x()}, {0, 0, 1}};
      shift.topLeftCorner<2, 2>() = T_body_axle.linear().topLeftCorner<2, 2>();
      return shift * covariance * shift.transpose();
    };
    return {
        {stamp, "odom"},
        body_frame,
        T_odom_body,
        at_body(odometer_.pose_covariance(), T_odom_body.translation() - T_odom_axle.translation()),
        T_body_axle.linear().col(0) * twist.x() - rate_radps.cross(T_body_axle.translation()),
        rate_radps,
        at_body(odometer_.twist_covariance(), -T_body_axle.translation())};
  }

  void publish(const MessageHeader& header, const Sink& sink) const override {
    sink(topic("odom"), encode_odometry(odometry(header.stamp)));
    std::vector<Joint> joints;
    for (const size_t side : {0, 1})
      joints.push_back({side == 0 ? "left_wheel" : "right_wheel",
                        2 * pi * sample_.ticks[side] / config_.ticks_per_turn,
                        odometer_.wheel_rates_radps()[side]});
    if (is_steered()) joints.push_back({"steering", sample_.steering_rad, 0});
    sink(topic("joints"), encode_joints(header, joints));
  }

  void tabulate(Time stamp, CsvFile& csv) const override {
    const OdometryMessage body = odometry(stamp);
    const Pose& pose = body.T_odom_child;
    csv.add(stamp, {std::round(sample_.ticks[0]), std::round(sample_.ticks[1]),
                    is_steered() ? sample_.steering_rad : 0, pose(0, 3), pose(1, 3),
                    std::atan2(pose(1, 0), pose(0, 0)), body.velocity_mps.x(),
                    body.angular_rate_radps.z()});
  }

  const WheelsConfig& config_;
  Encoders encoders_;
  Odometer odometer_;
  EncoderSample sample_;
};

}  // namespace

std::unique_ptr<SensorStream> wheels_stream(const StreamOutputs& outputs,
                                            const Mounted<WheelsConfig>& wheels) {
  return std::make_unique<WheelsStream>(outputs, wheels);
}

}  // namespace slamlab
