#include "formats/trajectory_file.h"

#include "core/error.h"
#include "core/text.h"
#include "formats/bag/trajectory_topics.h"
#include "formats/pose_text.h"
#include "formats/table.h"
#include "formats/table_stamps.h"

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
  const bool is_bag = BagReader::is_bag(source.file);
  if (!is_bag && std::filesystem::is_directory(source.file)) {
    throw InputError("{}: is a folder without a bag, expected a trajectory file or a bag",
                     source.file.string());
  }
  Trajectory trajectory =
      is_bag ? read_bag_trajectory(BagReader(source.file), source.topic, source.topic_option)
             : read_trajectory_table(source.file, source.hints);
  if (!is_bag && !source.topic.empty())
    throw InputError("{}: is not a bag, so it has no topic {}", trajectory.name, source.topic);
  if (!source.times_file.empty() && !trajectory.has_time()) attach_times(trajectory, source);
  return trajectory;
}

const std::vector<std::string>& trajectory_format_names() {
  static const std::vector<std::string> names{"tum", "kitti", "euroc", "csv"};
  return names;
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

}  // namespace slamlab
