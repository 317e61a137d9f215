#pragma once

#include <set>
#include <string>
#include <vector>

namespace slamlab {

/// The forms in which a dataset holds its sensors' data.
enum class Format { kitti, mcap, sqlite3, pcd, pcap, csv, rinex, ply, rosbag1, gnss_iq };
using Formats = std::set<Format>;

/// In the order of Format, as --format, wrappers and dataset.json spell them.
inline const std::vector<std::string> format_names{
    "kitti", "mcap", "sqlite3", "pcd", "pcap", "csv", "rinex", "ply", "rosbag1", "gnss-iq"};
inline const Formats usual_formats{Format::kitti, Format::mcap};

inline const std::string& name_of(Format format) {
  return format_names[static_cast<size_t>(format)];
}
std::vector<std::string> names_of(const Formats& formats);
/// Throws InputError for a name that is no format's.
Format format_named(const std::string& name);
Formats formats_named(const std::vector<std::string>& names);

inline bool is_bag(Format format) {
  return format == Format::mcap || format == Format::sqlite3 || format == Format::rosbag1;
}

/// Its folder or file in a dataset that has these formats.
std::string place_of(Format format, const Formats& all = {});
inline constexpr const char* kitti_sequence_place = "kitti/sequences/00";

}  // namespace slamlab
