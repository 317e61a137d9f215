#pragma once

#include <initializer_list>
#include <optional>
#include "core/output_file.h"
#include "formats/csv_file.h"
#include "formats/ros/serialization.h"
#include "generate/bag_output.h"
#include "sensors/rig.h"

namespace slamlab {

class Stage;

struct StreamOutputs {
  const Stage& stage;
  std::filesystem::path dataset;
  OutputOptions options;
};

/// A sensor that is sampled at a fixed rate from the motion's start, with its topics and files.
class SensorStream : public MessageSource {
 public:
  SensorStream(const StreamOutputs& outputs, const Mount& mount, double rate_hz,
               std::string_view csv_header);

  Duration next_received() const final;
  void emit(const Sink& sink) final;
  virtual void close();

  /// The constants that it drew.
  virtual Json::Object truth() const = 0;

  const Mount& mount() const { return mount_; }
  double rate_hz() const { return rate_hz_; }
  size_t sample_count() const { return count_; }
  Duration time_of(size_t sample) const { return from_seconds(sample / rate_hz_); }

 protected:
  /// Called for every sample. Then, unless its message is lost, come the two below as needed.
  virtual void measure(Duration time) = 0;
  virtual void publish(const MessageHeader& header, const Sink& sink) const = 0;
  virtual void tabulate(Time stamp, CsvFile& csv) const = 0;

  std::string topic(std::string_view leaf) const {
    return '/' + mount_.name + '/' + std::string(leaf);
  }
  std::filesystem::path truth_file(std::string_view suffix) const;

  const Stage& stage_;

 private:
  const Mount& mount_;
  std::filesystem::path dataset_;
  double rate_hz_;
  size_t count_;
  bool has_bag_;
  SensorClock clock_;
  std::optional<CsvFile> csv_;
  size_t next_ = 0;
};

std::unique_ptr<SensorStream> imu_stream(const StreamOutputs& outputs,
                                         const Mounted<ImuConfig>& imu);
std::unique_ptr<SensorStream> wheels_stream(const StreamOutputs& outputs,
                                            const Mounted<WheelsConfig>& wheels);
std::unique_ptr<SensorStream> gnss_stream(const StreamOutputs& outputs,
                                          const Mounted<GnssConfig>& gnss);

}  // namespace slamlab
