#include "generate/frame_sources.h"

#include "core/frames.h"
#include "formats/ros/transforms.h"
#include "formats/ros/types.h"
#include "generate/stage.h"

namespace slamlab {
namespace {

class MountSource final : public MessageSource {
 public:
  explicit MountSource(const SceneSettings& settings) {
    for (const Mount* mount : settings.rig.mounts())
      mounts_.push_back({{settings.start_time, body_frame}, mount->name, mount->T_body_sensor});
  }

  std::vector<OutputTopic> topics() const override {
    return {{topic, ros_type::tf, /*latched=*/true}};
  }
  Duration next_received() const override { return mounts_.empty() ? Duration::max() : Duration(); }
  // One message, because a static broadcaster keeps only its latest.
  void emit(const Sink& sink) override { sink(topic, encode_tf(std::exchange(mounts_, {}))); }

 private:
  static constexpr const char* topic = "/tf_static";

  std::vector<StampedTransform> mounts_;
};

class GroundTruthSource final : public MessageSource {
 public:
  explicit GroundTruthSource(const Stage& stage) : stage_(stage) {}

  std::vector<OutputTopic> topics() const override { return {{topic, ros_type::pose_stamped}}; }
  Duration next_received() const override {
    return next_ <= stage_.motion().duration() ? next_ : Duration::max();
  }
  void emit(const Sink& sink) override {
    sink(topic, encode_pose_stamped({stage_.settings().start_time + next_, world_frame},
                                    stage_.motion().pose_at(to_seconds(next_))));
    next_ += std::chrono::milliseconds(5);
  }

 private:
  static constexpr const char* topic = "/ground_truth";

  const Stage& stage_;
  Duration next_{};
};

}  // namespace

std::unique_ptr<MessageSource> mount_source(const Stage& stage) {
  return std::make_unique<MountSource>(stage.settings());
}

std::unique_ptr<MessageSource> ground_truth_source(const Stage& stage) {
  return std::make_unique<GroundTruthSource>(stage);
}

}  // namespace slamlab
