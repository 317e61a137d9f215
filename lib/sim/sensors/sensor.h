#pragma once

#include <functional>
#include <memory>

#include "config/fields.h"
#include "core/random.h"
#include "core/time.h"
#include "geometry/pose.h"
#include "io/bag/writer.h"
#include "io/ros/serialization.h"
#include "io/table/csv_file.h"

namespace slamlab {

/// How a sensor's messages are stamped and delivered.
struct Timing {
  double offset_s = 0;  ///< What its clock is ahead by, at the start.
  double drift = 0;
  double jitter_s = 0;
  double latency_s = 0;
  double loss_rate = 0;
};

Timing declare_timing(const Fields& fields);

/// Times count from the motion's start.
class SensorClock {
 public:
  /// `rate_hz` is that of its messages.
  SensorClock(const Timing& timing, double rate_hz, uint64_t seed, const std::string& name)
      : timing_(timing),
        rate_hz_(rate_hz),
        jitter_(seed, name + "/jitter"),
        losses_(seed, name + "/lost messages") {}

  /// Stamps rise strictly, however large the jitter.
  Duration stamp(size_t message, Duration true_time) const;
  bool is_lost(size_t message) const;
  Duration latency() const { return from_seconds(timing_.latency_s); }

 private:
  Timing timing_;
  double rate_hz_;
  RandomStream jitter_;
  RandomStream losses_;
};

/// Of the constant errors that each unit draws.
struct CalibrationSigmas {
  double position_m = 0;
  double angle_rad = 0;
  double clock_offset_s = 0;
};

class Stage;

/// What every sensor has.
struct Mount {
  std::string name;
  std::string type;
  std::string model;   ///< The preset or file that it builds on, if any.
  Pose T_body_sensor;  ///< As it is published.
  Pose T_body_true;
  Timing timing;
  CalibrationSigmas sigmas;
  Json settings;  ///< The preset with its overrides, for the record.
  std::string frame;
  std::string topic;  ///< Of its measurements. Empty for the usual one.

  /// Its stated topic, or else /NAME/`leaf`.
  std::string main_topic(const std::string& leaf) const {
    return topic.empty() ? '/' + name + '/' + leaf : topic;
  }
};

template <typename Config>
struct Mounted : Mount {
  Config config;
};

/// Where a sensor is at work.
struct StreamContext {
  const Stage& stage;
  const Mount& mount;
  std::filesystem::path truth_folder;
};

/// A sensor at work, which is sampled at a fixed rate from the motion's start.
class SensorStream {
 public:
  using Sink = std::function<void(const std::string& topic, std::string_view message)>;

  /// `header` names the columns of tabulate().
  SensorStream(const StreamContext& context, const char* header)
      : mount(context.mount),
        columns(header),
        stage_(context.stage),
        truth_folder_(context.truth_folder) {}
  virtual ~SensorStream() = default;

  const Mount& mount;
  const char* const columns;

  virtual std::vector<OutputTopic> topics() const = 0;
  /// Called for every sample. Then, unless its message is lost, come the two below as needed.
  virtual void measure(Duration time) = 0;
  virtual void publish(const MessageHeader& header, const Sink& sink) const = 0;
  virtual void tabulate(Time stamp, CsvFile& csv) const = 0;
  /// The constants that it drew.
  virtual Json::Object truth() const = 0;
  virtual void close() {}

 protected:
  std::string side_topic(const std::string& leaf) const { return '/' + mount.name + '/' + leaf; }
  std::filesystem::path truth_file(const std::string& suffix) const {
    return truth_folder_ / (mount.name + suffix);
  }

  const Stage& stage_;

 private:
  std::filesystem::path truth_folder_;
};

/// The settings of a kind of sensor. rig.cpp lists the kinds.
struct SensorConfig {
  explicit SensorConfig(double usual_rate_hz) : rate_hz(usual_rate_hz) {}
  virtual ~SensorConfig() = default;

  double rate_hz;

  virtual void declare(const Fields& fields) = 0;
  /// The errors that any real one has, for the keys that `settings` leaves out. A preset has its
  /// own figures for most.
  virtual Json::Object field_defaults(const Json& /*settings*/) const { return {}; }
  virtual void make_ideal() = 0;
};

/// Of a sensor that is sampled one instant at a time, unlike a LiDAR.
struct SampledConfig : SensorConfig {
  using SensorConfig::SensorConfig;

  /// The stream keeps a reference to this.
  virtual std::unique_ptr<SensorStream> start(const StreamContext& context) const = 0;
};

using SensorKind = std::unique_ptr<SensorConfig>();

}  // namespace slamlab
