#pragma once

#include <map>

#include "dataset/writers/writer.h"
#include "io/cloud/cloud_file.h"

namespace slamlab {

/// KIND/SENSOR/NNNNNN.KIND for each sweep, with times.txt. A subclass gives the files' header.
class ScanFilesWriter : public DatasetWriter {
 public:
  ScanFilesWriter(const WriterContext& context, Format format);

  std::unique_ptr<SweepWriter> begin_sweep(const Lidar& lidar, size_t sweep) override;
  void close() override;
  static double bytes_per_point(const Rig& /*rig*/, const Mount& /*lidar*/) { return 26; }

 private:
  class Sweep;

  /// For records of float coordinates, and then `fields`.
  virtual std::string header(size_t count, const std::vector<CloudField>& fields) const = 0;

  std::filesystem::path folder_;
  Time start_time_;
  std::map<const Lidar*, OutputFile> times_;
};

}  // namespace slamlab
