#pragma once

#include <filesystem>
#include "core/text.h"
#include "geometry/trajectory.h"
#include "io/table/table.h"

namespace slamlab {

/// A trajectory in the text format of some other program.
struct LogText {
  std::string_view text;
  std::string name;
  std::string body;  ///< Which of several, for motion capture.
  std::string body_option;

  /// In which a format is recognised.
  std::string_view start() const { return text.substr(0, 8192); }
  /// Outside comments, which may speak of any format.
  bool mentions(std::string_view words) const {
    for (std::string_view rest = start(); !rest.empty();) {
      const std::string_view line = take_line(rest);
      if (line.find(words) != std::string_view::npos && !is_comment(line)) return true;
    }
    return false;
  }
};

/// Empty when the text is not of its format. Dropouts are NaN, and stamps may be in any order.
using LogReader = std::optional<Trajectory>(const LogText& log);

LogReader read_motive_csv, read_vicon_csv;
LogReader read_rtklib_solution, read_nmea, read_gpx;
LogReader read_fast_lio_log, read_g2o_vertices;

/// LIO-SAM's transformations.pcd.
Trajectory read_pose_cloud(const std::filesystem::path& file);

}  // namespace slamlab
