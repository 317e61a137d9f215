#pragma once

#include <filesystem>
#include <optional>
#include <span>

#include "formats/vlp16_pcap.h"
#include "generate/output_formats.h"
#include "sensors/lidar/returns.h"
#include "sensors/rig.h"

namespace slamlab {

/// Whether a VLP-16's packets can describe this sensor: they hold neither angles nor delays.
bool fits_vlp16_packets(const Mounted<LidarConfig>& lidar);

/// One LiDAR's share of pcd/ and pcap/, where those were asked for.
class LidarFiles {
 public:
  LidarFiles(const std::filesystem::path& dataset, const OutputOptions& options,
             const Mounted<LidarConfig>& lidar, Time start_time);

  bool is_wanted() const { return pcd_times_ || pcap_; }
  /// From any thread, in any order.
  void write_pcd(size_t sweep, std::span<const Echo> echoes) const;
  /// In the order of the sweeps. `start` counts from the motion's.
  void append(Duration start, std::span<const Echo> echoes);
  void close(Duration end);

 private:
  Time start_time_;
  std::filesystem::path pcd_folder_;
  std::optional<OutputFile> pcd_times_;
  std::optional<Vlp16PcapWriter> pcap_;
};

}  // namespace slamlab
