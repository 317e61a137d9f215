#pragma once

#include "core/files.h"
#include "dataset/writers/formats.h"
#include "sim/scenario/stage.h"

namespace slamlab {

struct WriterContext {
  const Stage& stage;
  const OutputOptions& options;
  std::filesystem::path dataset;
  std::vector<std::unique_ptr<SensorStream>>& streams;
  std::vector<OutputTopic> topics;  ///< Of all messages.
};

/// One sweep on its way into one format. Many are under way at once, each on one thread at a time.
class SweepWriter {
 public:
  virtual ~SweepWriter() = default;

  virtual void add(const ReturnTile& tile) = 0;
  /// After the last tile, in any order.
  virtual void finish() {}
  /// After that, one at a time, in the order in which the sweeps end.
  virtual void commit() = 0;
};

/// Takes what its format holds. Times count from the motion's start.
class DatasetWriter {
 public:
  virtual ~DatasetWriter() = default;

  /// From any thread. Null to pass the sweep over.
  virtual std::unique_ptr<SweepWriter> begin_sweep(const Lidar& /*lidar*/, size_t /*sweep*/) {
    return nullptr;
  }
  /// `stream` has just measured. A message that is lost has no stamp.
  virtual void add_sample(const SensorStream& /*stream*/, Duration /*time*/,
                          std::optional<Time> /*stamp*/) {}
  /// In the order in which they are received, if its format is a bag. `topic` indexes the
  /// context's.
  virtual void add_message(size_t /*topic*/, Duration /*received*/, std::string_view /*message*/) {}
  virtual void close() = 0;
};

using Writers = std::vector<std::unique_ptr<DatasetWriter>>;

template <typename Writer>
std::unique_ptr<DatasetWriter> open_writer(const WriterContext& context) {
  return std::make_unique<Writer>(context);
}

/// kalibr/, which every dataset with an IMU has, and kitti/oxts on request.
std::unique_ptr<DatasetWriter> open_imu_files(const WriterContext& context);

}  // namespace slamlab
