#include "io/dataset/carmen.h"

#include <algorithm>
#include "core/angles.h"
#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/text.h"
#include "geometry/planar.h"
#include "io/bytes.h"
#include "io/compression.h"

namespace slamlab {

namespace {

/// The words of one line. Throws DamagedData.
class Words {
 public:
  explicit Words(std::string_view line) : rest_(line) {}

  std::string_view rest() const { return rest_; }

  double number() {
    const std::string_view word = take_word(rest_);
    const std::optional<double> value = parse_double(word);
    if (!value || !std::isfinite(*value))
      throw DamagedData(word.empty() ? "the line ends early"
                                     : "found '" + excerpt(word) + "', expected a number");
    return *value;
  }

  void skip(int count) {
    while (count-- > 0) number();
  }

  std::vector<float> list() {
    const double count = number();
    std::vector<float> values;
    while (values.size() < count) values.push_back(static_cast<float>(number()));
    return values;
  }

  Pose pose() {
    const Vector3 position{number(), number(), 0};
    return make_pose(rotation_from_rpy({0, 0, number()}), position);
  }

  Time stamp() {
    const std::optional<Duration> time = parse_duration(take_word(rest_));
    if (!time) throw DamagedData("found no stamp after the poses");
    return Time(*time);
  }

 private:
  std::string_view rest_;
};

CarmenScan read_front_laser(Words words, double offset_m) {
  CarmenScan scan{.first_angle_rad = -pi / 2, .ranges_m = words.list()};
  // 180 and 181 readings are both a degree apart.
  scan.angle_step_rad = pi / std::max<size_t>(2, scan.ranges_m.size() & ~size_t{1});
  words.pose();  // The laser's, which some logs have corrected.
  scan.T_odom_robot = words.pose();
  scan.T_robot_laser = Eigen::Translation3d(offset_m, 0, 0);
  scan.stamp = words.stamp();
  return scan;
}

std::string with_laser_on_odometry(std::string_view line, double offset_m) {
  std::string_view after_kind = line;
  take_word(after_kind);
  Words words(after_kind);
  words.list();
  const std::string_view before = line.substr(0, line.size() - words.rest().size());
  words.pose();
  const std::string_view after = words.rest();
  const Pose T_odom_laser = words.pose() * Eigen::Translation3d(offset_m, 0, 0);
  return fmt::format("{} {:.6f} {:.6f} {:.6f} {}", trim(before), T_odom_laser(0, 3),
                     T_odom_laser(1, 3), yaw_of(T_odom_laser), trim(after));
}

CarmenScan read_robot_laser(Words words) {
  CarmenScan scan;
  words.skip(1);
  scan.first_angle_rad = words.number();
  words.skip(1);
  scan.angle_step_rad = words.number();
  const double max_range_m = words.number();
  words.skip(2);
  scan.ranges_m = words.list();
  std::ranges::replace_if(
      scan.ranges_m, [&](float range_m) { return range_m >= max_range_m; }, INFINITY);
  words.list();  // Remissions.
  const Pose T_odom_laser = words.pose();
  scan.T_odom_robot = words.pose();
  scan.T_robot_laser = scan.T_odom_robot.inverse() * T_odom_laser;
  words.skip(5);
  scan.stamp = words.stamp();
  return scan;
}

/// A log does not say what stands for no return: it is the greatest range, if that keeps coming.
void drop_misses(std::vector<CarmenScan>& scans) {
  float greatest_m = 0;
  size_t repeats = 0;
  for (const CarmenScan& scan : scans) {
    for (const float range_m : scan.ranges_m) {
      if (range_m > greatest_m) repeats = 0;
      greatest_m = std::max(greatest_m, range_m);
      repeats += range_m == greatest_m ? 1 : 0;
    }
  }
  if (repeats < 20) return;
  for (CarmenScan& scan : scans) std::ranges::replace(scan.ranges_m, greatest_m, INFINITY);
}

}  // namespace

std::vector<CarmenScan> read_carmen_log(const std::filesystem::path& file) {
  const std::string text = decode_text(read_unzipped(file));
  std::vector<CarmenScan> front, robot;
  double offset_m = 0;
  std::string_view rest = text;
  for (size_t line_number = 1; !rest.empty(); ++line_number) {
    std::string_view line = take_line(rest);
    const std::string_view kind = take_word(line);
    try {
      if (kind == "FLASER") front.push_back(read_front_laser(Words(line), offset_m));
      if (kind == "ROBOTLASER1") robot.push_back(read_robot_laser(Words(line)));
      if (kind == "PARAM" && take_word(line) == "robot_frontlaser_offset")
        offset_m = Words(line).number();
    } catch (const DamagedData& error) {
      if (!trim(rest).empty())
        throw InputError("{}: line {}: {}: {}", file.string(), line_number, kind, error.what());
      log::warn("{}: its last line is cut short", file.string());
    }
  }
  // Newer logs hold each scan in both forms, and this one states its angles.
  if (!robot.empty() && robot.size() + 1 >= front.size()) return robot;
  drop_misses(front);
  return front;
}

std::string carmen_log_without_truth(const std::filesystem::path& file) {
  const std::string text = decode_text(read_unzipped(file));
  std::string blind;
  double offset_m = 0;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view whole = take_line(rest);
    std::string_view line = whole;
    const std::string_view kind = take_word(line);
    try {
      if (kind == "PARAM" && take_word(line) == "robot_frontlaser_offset")
        offset_m = Words(line).number();
      if (kind == "FLASER") {
        blind += with_laser_on_odometry(whole, offset_m) + '\n';
      } else if (kind != "TRUEPOS") {
        blind.append(whole) += '\n';
      }
    } catch (const DamagedData&) {
      break;  // The last line is cut short; read_carmen_log() refuses any other fault.
    }
  }
  return blind;
}

}  // namespace slamlab
