#pragma once

#include "io/bag/writer.h"
#include "io/dataset/manifest.h"
#include "recording/recording.h"

namespace slamlab {

/// Writes a recording's IMU, wheels and GNSS fixes into a bag again, in order of time.
class AidWriter {
 public:
  /// Adds its topics, and completes those of `sensors` that are no LiDARs. Keeps a reference to
  /// `aids`.
  AidWriter(const Aids& aids, bool with_odometry_tf, std::span<Manifest::Sensor> sensors,
            std::vector<OutputTopic>& topics);

  Time start() const { return queue_.empty() ? Time::max() : queue_.front().stamp; }
  void write_until(Time time, BagWriter& bag);

 private:
  struct Series {
    size_t topic;
    std::function<std::string(size_t index)> encode;
  };
  struct Message {
    Time stamp;
    size_t series;
    size_t index;
  };

  std::vector<Series> series_;
  std::vector<Message> queue_;
  size_t next_ = 0;
};

/// By the median step, which gaps do not change.
double rate_hz_of(const std::vector<Time>& stamps);

}  // namespace slamlab
