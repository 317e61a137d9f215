#include "dataset/messages/message_queue.h"
#include "core/frames.h"
#include "io/ros/transforms.h"
#include "io/ros/types.h"

namespace slamlab {

void MessageQueue::write_now(const std::string& topic, Duration received,
                             std::string_view message) {
  const size_t index = std::ranges::find(topics_, topic, &OutputTopic::name) - topics_.begin();
  for (const auto& writer : writers_) writer->add_message(index, received, message);
}

void MessageQueue::catch_up_to(Duration time) {
  while (true) {
    throw_if_interrupted();
    const auto source = std::ranges::min_element(sources_, {}, &MessageSource::next_received);
    const Duration of_source = sources_.empty() ? Duration::max() : (*source)->next_received();
    const Duration next =
        waiting_.empty() ? of_source : std::min(of_source, waiting_.begin()->first);
    if (next > time || next == Duration::max()) return;
    if (next == of_source) {
      (*source)->emit([&](const std::string& topic, std::string_view message) {
        write_now(topic, next, message);
      });
    } else {
      write_now(waiting_.begin()->second.first, next, waiting_.begin()->second.second);
      waiting_.erase(waiting_.begin());
    }
  }
}

void MessageQueue::write(const std::string& topic, Duration received, std::string_view message,
                         Duration horizon) {
  catch_up_to(std::min(received, horizon));
  if (received <= horizon) return write_now(topic, received, message);
  waiting_.emplace(received, std::pair(topic, std::string(message)));
}

namespace {

class MountSource final : public MessageSource {
 public:
  explicit MountSource(const SceneSettings& settings) {
    std::set<std::string> frames{body_frame};
    for (const Mount* mount : settings.rig.mounts()) {
      if (frames.insert(mount->frame).second)
        mounts_.push_back({{settings.start_time, body_frame}, mount->frame, mount->T_body_sensor});
    }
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

SampleSource::SampleSource(const Stage& stage, SensorStream& stream, double rate_hz,
                           const Writers& writers, bool has_bag)
    : stream_(stream),
      writers_(writers),
      start_time_(stage.settings().start_time),
      rate_hz_(rate_hz),
      count_(static_cast<size_t>((to_seconds(stage.motion().duration()) + 4e-10) * rate_hz) + 1),
      has_bag_(has_bag),
      clock_(stream.mount.timing, rate_hz, stage.settings().seed, stream.mount.name) {}

void SampleSource::emit(const Sink& sink) {
  const size_t sample = next_++;
  stream_.measure(time_of(sample));
  std::optional<Time> stamp;
  if (!clock_.is_lost(sample)) stamp = start_time_ + clock_.stamp(sample, time_of(sample));
  if (stamp && has_bag_) stream_.publish({*stamp, stream_.mount.frame}, sink);
  for (const auto& writer : writers_) writer->add_sample(stream_, time_of(sample), stamp);
}

}  // namespace slamlab
