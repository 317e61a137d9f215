#include "dataset/writers/writer.h"
#include "io/dataset/kitti.h"
#include "sim/sensors/imu/measurement.h"

namespace slamlab {

namespace {

class ImuFiles final : public DatasetWriter {
 public:
  explicit ImuFiles(const WriterContext& context) : stage_(context.stage) {
    const std::vector<const ImuConfig*> configs = stage_.settings().rig.configs<ImuConfig>();
    size_t index = 0;
    for (const auto& stream : context.streams) {
      const auto* imu = dynamic_cast<const ImuSource*>(stream.get());
      if (imu == nullptr) continue;
      write_file(created_folder(context.dataset / "kalibr") / (imu->mount.name + ".yaml"),
                 format_kalibr_imu(configs[index++]->to_kalibr(), imu->topics().front().name));
      if (!context.options.kitti_oxts || oxts_) continue;
      oxts_.emplace(context.dataset / "kitti/oxts");
      first_ = imu;
      half_step_ = from_seconds(1 / configs.front()->rate_hz) / 2;
    }
  }

  void add_sample(const SensorStream& stream, Duration time,
                  std::optional<Time> /*stamp*/) override {
    while (&stream == first_ && next_oxts() <= time + half_step_) add_oxts(next_oxts());
  }
  void close() override {
    if (oxts_) oxts_->close();
  }

 private:
  /// The instants of kitti/'s scans, or without any, ten a second.
  Duration next_oxts() const {
    const size_t index = oxts_->count();
    for (const Lidar& lidar : stage_.lidars()) {
      if (!lidar.mounted().config.fan)
        return index < lidar.sweep_count() ? lidar.sweep_middle(index) : Duration::max();
    }
    return from_seconds(0.1 * index);
  }

  void add_oxts(Duration time) {
    const TangentFrame& earth = *stage_.settings().world.earth;
    const MotionState state =
        stage_.motion().state_at(to_seconds(time)).of_part(first_->mount.T_body_true);
    const Geodetic place = earth.to_geodetic(state.T_world_body.translation());
    const Matrix3 R_enu_world = earth.R_world_enu(place).transpose();
    oxts_->add({stage_.settings().start_time + time, place,
                R_enu_world * state.T_world_body.linear(), R_enu_world * state.velocity_world_mps,
                first_->sample.specific_force_mps2, first_->sample.angular_rate_radps});
  }

  const Stage& stage_;
  const ImuSource* first_ = nullptr;
  Duration half_step_{};
  std::optional<OxtsWriter> oxts_;
};

}  // namespace

std::unique_ptr<DatasetWriter> open_imu_files(const WriterContext& context) {
  return open_writer<ImuFiles>(context);
}

}  // namespace slamlab
