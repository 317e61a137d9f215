#include "io/trajectory/trajectory_file.h"

#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "io/bag/trajectory_topics.h"
#include "io/dataset/kitti_raw.h"
#include "io/foreign_formats.h"
#include "io/table/table.h"
#include "io/trajectory/logs.h"
#include "io/trajectory/records.h"

namespace slamlab {
namespace {

void attach_times(Trajectory& trajectory, const TrajectorySource& source) {
  const Table table(source.times_file);
  const std::vector<Time> times =
      read_stamps(table, table.column_count() - 1, source.hints.time_unit);
  if (trajectory.frames.empty() || times.size() == trajectory.size()) {
    trajectory.stamps = times;
  } else if (trajectory.frames.back() < std::ssize(times)) {
    for (const int64_t frame : trajectory.frames) trajectory.stamps.push_back(times[frame]);
  }
  if (trajectory.stamps.size() != trajectory.size()) {
    throw InputError("{}: found {}, expected one for each of the {} of {}", table.name(),
                     count_of(times.size(), "time"), count_of(trajectory.size(), "pose"),
                     trajectory.name);
  }
}

Trajectory read_text_trajectory(const TrajectorySource& source) {
  std::string text = read_plain_text(source.file);
  const LogText log{text, source.file.string(), source.topic, source.topic_option};
  for (LogReader* read : {read_motive_csv, read_vicon_csv}) {
    if (std::optional<Trajectory> trajectory = read(log)) return std::move(*trajectory);
  }
  if (!source.topic.empty())
    throw InputError("{}: is not a bag, so it has no topic {}", log.name, source.topic);
  for (LogReader* read :
       {read_rtklib_solution, read_nmea, read_gpx, read_fast_lio_log, read_g2o_vertices}) {
    if (std::optional<Trajectory> trajectory = read(log)) return std::move(*trajectory);
  }
  TableHints hints = source.hints;
  hints.is_record = source.skips_dropouts;
  return read_trajectory_table(Table(std::move(text), log.name), hints);
}

Trajectory read_as_recorded(const TrajectorySource& source) {
  if (BagReader::is_bag(source.file))
    return read_bag_trajectory(BagReader(source.file), source.topic, source.topic_option);
  if (std::optional<Trajectory> path = read_kitti_raw_path(source.file)) return std::move(*path);
  if (std::filesystem::is_directory(source.file))
    throw InputError(
        "{}: is a folder without a bag, expected a trajectory file, a bag or a KITTI drive",
        source.file.string());
  return extension_of(source.file) == ".pcd" ? read_pose_cloud(source.file)
                                             : read_text_trajectory(source);
}

void refuse_dropouts(const Trajectory& trajectory) {
  for (size_t i = 0; i < trajectory.size(); ++i) {
    if (!trajectory.poses[i].matrix().allFinite())
      throw InputError("{}: pose {}: found a NaN or a zero quaternion, expected a pose",
                       trajectory.name, i + 1);
  }
}

/// The TUM line's cells, in another order and with commas.
std::string comma_line(const Trajectory& trajectory, size_t row, TrajectoryFormat format) {
  const Time stamp = trajectory.has_time() ? trajectory.stamps[row] : Time();
  const std::string tum = tum_line(stamp, trajectory.poses[row]);
  const std::vector<std::string_view> cell = split(trim(tum), ' ');
  const std::string position = fmt::format("{},{},{}", cell[1], cell[2], cell[3]);
  const std::string vector_part = fmt::format("{},{},{}", cell[4], cell[5], cell[6]);
  if (format == TrajectoryFormat::euroc)
    return fmt::format("{},{},{},{}\n", to_nanoseconds(stamp), position, cell[7], vector_part);
  return (trajectory.has_time() ? std::string(cell[0]) + ',' : "") + position +
         (trajectory.has_orientation ? fmt::format(",{},{}\n", vector_part, cell[7]) : "\n");
}

}  // namespace

TrajectorySource TrajectorySource::resolved() const {
  TrajectorySource source = *this;
  const std::string text = file.string();
  if (const size_t colon = text.find(":/");
      colon != std::string::npos && !std::filesystem::exists(file)) {
    source.file = text.substr(0, colon);
    source.topic = text.substr(colon + 1);
  }
  return source;
}

Trajectory read_trajectory(const TrajectorySource& unresolved) {
  const TrajectorySource source = unresolved.resolved();
  Trajectory trajectory = read_as_recorded(source);
  if (!source.skips_dropouts) refuse_dropouts(trajectory);
  if (!source.times_file.empty() && !trajectory.has_time() && trajectory.size() > 0)
    attach_times(trajectory, source);
  return without_dropouts(std::move(trajectory));
}

std::string format_trajectory(const Trajectory& trajectory, TrajectoryFormat format) {
  using enum TrajectoryFormat;
  if ((format == tum || format == euroc) && !trajectory.has_time()) {
    throw InputError("{}: has no times, which this format needs; give them with --times",
                     trajectory.name);
  }
  std::string text;
  if (format == euroc) {
    text =
        "#timestamp [ns],p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],q_RS_w [],q_RS_x [],q_RS_y "
        "[],q_RS_z []\n";
  } else if (format == csv) {
    text = fmt::format("{}x,y,z{}\n", trajectory.has_time() ? "t," : "",
                       trajectory.has_orientation ? ",qx,qy,qz,qw" : "");
  }
  for (size_t i = 0; i < trajectory.size(); ++i) {
    if (format == tum) {
      text += tum_line(trajectory.stamps[i], trajectory.poses[i]);
    } else if (format == kitti) {
      text += (trajectory.frames.empty() ? "" : fmt::format("{} ", trajectory.frames[i])) +
              kitti_line(trajectory.poses[i]);
    } else {
      text += comma_line(trajectory, i, format);
    }
  }
  return text;
}

std::string tum_line(Time stamp, const Pose& pose) {
  const Quaternion q = to_quaternion(pose.linear());
  std::string line;
  line.reserve(128);
  line += format_seconds(stamp);
  for (const double value : {pose(0, 3), pose(1, 3), pose(2, 3), q.x(), q.y(), q.z(), q.w()}) {
    // Nine decimals are nanoseconds' format, which is several times faster than a double's.
    line += ' ';
    line += std::abs(value) < 1e9 ? format_seconds(from_seconds(value)) : fmt::format("{}", value);
  }
  return std::move(line) + '\n';
}

std::string kitti_line(const Pose& pose) {
  std::string line;
  for (int i = 0; i < 12; ++i) {
    line += fmt::format("{:.12e}{}", pose(i / 4, i % 4) + 0.0, i < 11 ? ' ' : '\n');
  }
  return line;
}

}  // namespace slamlab
