#include "core/files.h"
#include "core/pose_output.h"
#include "formats/oxts.h"
#include "formats/ros/navigation.h"
#include "formats/ros/types.h"
#include "generate/stage.h"
#include "generate/streams/sensor_stream.h"
#include "sensors/imu/imu.h"

namespace slamlab {

namespace {

class ImuStream final : public SensorStream {
 public:
  ImuStream(const StreamOutputs& outputs, const Mounted<ImuConfig>& mounted)
      : SensorStream(outputs, mounted, mounted.config.rate_hz,
                     "t,wx_radps,wy_radps,wz_radps,ax_mps2,ay_mps2,az_mps2,qx,qy,qz,qw"),
        imu_(mounted.config, stage_.settings().seed, mounted.name),
        biases_(truth_file(".biases.csv"), "t,wx_radps,wy_radps,wz_radps,ax_mps2,ay_mps2,az_mps2") {
    write_file(created_folder(outputs.dataset / "kalibr") / (mounted.name + ".yaml"),
               format_kalibr_imu(mounted.config.to_kalibr(), topic("data")));
    if (outputs.options.kitti_oxts && &mounted == &stage_.settings().rig.imus.front())
      oxts_.emplace(outputs.dataset / "kitti/oxts");
  }

  std::vector<OutputTopic> topics() const override { return {{topic("data"), ros_type::imu}}; }

  Json::Object truth() const override {
    const auto rows = [](const Matrix3& m) {
      return Json::Array{vector_json(m.row(0)), vector_json(m.row(1)), vector_json(m.row(2))};
    };
    return {{"gyro_matrix", rows(imu_.gyro().matrix())},
            {"accel_matrix", rows(imu_.accel().matrix())}};
  }

  void close() override {
    SensorStream::close();
    biases_.close();
    if (oxts_) oxts_->close();
  }

 private:
  MotionState state_at(Duration time) const {
    return stage_.motion().state_at(to_seconds(time)).of_part(mount().T_body_true);
  }

  void measure(Duration time) override {
    sample_ = imu_.measure(sense_inertial(state_at(time), stage_.settings().world.earth),
                           to_seconds(time));
    if (time >= next_bias_) {
      const Vector3 &w = imu_.gyro().bias(), &a = imu_.accel().bias();
      biases_.add(stage_.settings().start_time + time, {w.x(), w.y(), w.z(), a.x(), a.y(), a.z()});
      next_bias_ += std::chrono::milliseconds(100);
    }
    while (oxts_ && next_oxts() <= time + time_of(1) / 2) add_oxts(next_oxts());
  }

  /// The instants of kitti/'s scans, or without any, ten a second.
  Duration next_oxts() const {
    const size_t index = oxts_->count();
    for (const Lidar& lidar : stage_.lidars()) {
      if (!lidar.mounted().config.fan)
        return index < lidar.sweep_count()
                   ? (lidar.sweep_start(index) + lidar.sweep_start(index + 1)) / 2
                   : Duration::max();
    }
    return from_seconds(0.1 * index);
  }

  void add_oxts(Duration time) {
    const TangentFrame& earth = *stage_.settings().world.earth;
    const MotionState state = state_at(time);
    const Geodetic place = earth.to_geodetic(state.T_world_body.translation());
    const Matrix3 R_enu_world = earth.R_world_enu(place).transpose();
    oxts_->add({stage_.settings().start_time + time, place,
                R_enu_world * state.T_world_body.linear(), R_enu_world * state.velocity_world_mps,
                sample_.specific_force_mps2, sample_.angular_rate_radps});
  }

  void publish(const MessageHeader& header, const Sink& sink) const override {
    sink(topic("data"),
         encode_imu({header, to_quaternion(sample_.R_level_imu), sample_.angular_rate_radps,
                     sample_.specific_force_mps2, imu_.orientation_sigma_rad().cwiseAbs2(),
                     imu_.gyro().noise_variance(), imu_.accel().noise_variance()}));
  }

  void tabulate(Time stamp, CsvFile& csv) const override {
    const Vector3 &w = sample_.angular_rate_radps, &a = sample_.specific_force_mps2;
    const Quaternion q = to_quaternion(sample_.R_level_imu);
    csv.add(stamp, {w.x(), w.y(), w.z(), a.x(), a.y(), a.z(), q.x(), q.y(), q.z(), q.w()});
  }

  Imu imu_;
  ImuSample sample_;
  CsvFile biases_;
  Duration next_bias_{};
  std::optional<OxtsWriter> oxts_;
};

}  // namespace

std::unique_ptr<SensorStream> imu_stream(const StreamOutputs& outputs,
                                         const Mounted<ImuConfig>& imu) {
  return std::make_unique<ImuStream>(outputs, imu);
}

}  // namespace slamlab
