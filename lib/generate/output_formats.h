#pragma once

#include <set>
#include <string>
#include <vector>

namespace slamlab {

enum class OutputFormat { kitti, mcap, sqlite3, pcd, pcap, csv, rinex };

/// In the order of OutputFormat.
const std::vector<std::string>& output_format_names();
/// Throws InputError for a name that is not a format's.
OutputFormat output_format_named(const std::string& name);
const std::string& name_of(OutputFormat format);

struct OutputOptions {
  std::set<OutputFormat> formats{OutputFormat::kitti, OutputFormat::mcap};
  bool ground_truth_topic = false;
  /// Leaves the motion distortion in kitti/, as in KITTI's raw recordings.
  bool kitti_raw = false;
  bool kitti_oxts = false;
  bool overview = false;
  double map_voxel_m = 0;  ///< Of the true map; zero for none.

  bool has_bag() const {
    return formats.contains(OutputFormat::mcap) || formats.contains(OutputFormat::sqlite3);
  }
};

}  // namespace slamlab
