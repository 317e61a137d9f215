#pragma once

#include <map>
#include <memory>
#include "dataset/writers/writer.h"

namespace slamlab {

/// Something that makes its messages one after another. Times count from the motion's start.
class MessageSource {
 public:
  using Sink = SensorStream::Sink;

  virtual ~MessageSource() = default;
  virtual std::vector<OutputTopic> topics() const = 0;
  /// Duration::max() when it has no more.
  virtual Duration next_received() const = 0;
  virtual void emit(const Sink& sink) = 0;
};

/// Hands all messages to the writers in the order in which they are received.
class MessageQueue {
 public:
  /// Keeps a reference to `writers`. The sources are run even with no bag to write.
  MessageQueue(const Writers& writers, std::vector<OutputTopic> topics,
               std::vector<std::unique_ptr<MessageSource>> sources)
      : writers_(writers), topics_(std::move(topics)), sources_(std::move(sources)) {}

  /// No later call has a message that is received before `horizon`.
  void write(const std::string& topic, Duration received, std::string_view message,
             Duration horizon);
  void close() { catch_up_to(Duration::max()); }

 private:
  void write_now(const std::string& topic, Duration received, std::string_view message);
  void catch_up_to(Duration time);

  const Writers& writers_;
  std::vector<OutputTopic> topics_;
  std::vector<std::unique_ptr<MessageSource>> sources_;
  std::multimap<Duration, std::pair<std::string, std::string>> waiting_;
};

/// All mounts as they are published, on /tf_static.
std::unique_ptr<MessageSource> mount_source(const Stage& stage);

/// The body's true pose at 200 Hz, on /ground_truth.
std::unique_ptr<MessageSource> ground_truth_source(const Stage& stage);

/// Samples a sensor at its rate, and stamps and delivers its messages by its clock.
class SampleSource final : public MessageSource {
 public:
  /// Keeps references to `stream` and `writers`.
  SampleSource(const Stage& stage, SensorStream& stream, double rate_hz, const Writers& writers,
               bool has_bag);

  std::vector<OutputTopic> topics() const override { return stream_.topics(); }
  Duration next_received() const override {
    return next_ < count_ ? time_of(next_) + clock_.latency() : Duration::max();
  }
  void emit(const Sink& sink) override;

  size_t count() const { return count_; }

 private:
  Duration time_of(size_t sample) const { return from_seconds(sample / rate_hz_); }

  SensorStream& stream_;
  const Writers& writers_;
  Time start_time_;
  double rate_hz_;
  size_t count_;
  bool has_bag_;
  SensorClock clock_;
  size_t next_ = 0;
};

}  // namespace slamlab
