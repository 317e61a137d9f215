#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "formats/bag/writer.h"
#include "generate/output_formats.h"
#include "generate/scenario.h"

namespace slamlab {

std::string topic_of(const Mounted<LidarConfig>& lidar);

/// The dataset's bag, in each storage that was asked for. The first is bag/; when both are, the
/// second is bag_sqlite3/.
class BagOutput {
 public:
  BagOutput(const std::filesystem::path& dataset, const OutputOptions& options,
            const SceneSettings& settings, const Motion& motion);

  bool is_wanted() const { return !writers_.empty(); }
  /// Sweeps come in the order of `received`, which counts from the motion's start.
  void write_sweep(size_t lidar, Duration received, std::string_view message);
  void close();

 private:
  void write(size_t topic, Duration received, std::string_view message);
  void write_ground_truth_until(Duration time);

  const Motion& motion_;
  Time start_time_;
  std::vector<BagWriter> writers_;
  size_t ground_truth_topic_ = 0;
  Duration next_ground_truth_ = Duration::max();
};

}  // namespace slamlab
