#include "slameval/trajectory_arguments.h"

#include <algorithm>
#include <future>

#include "core/angles.h"
#include "core/error.h"
#include "io/dataset/kitti.h"

namespace slamlab {
namespace {

Pose parse_extrinsic(const std::string& text) {
  const std::vector<double> v = parse_number_list("--extrinsic", text);
  if (std::ranges::all_of(v, [](double value) { return std::isfinite(value); })) {
    if (v.size() == 6)
      return make_pose(rotation_from_rpy(Vector3(&v[3]) * to_radians(1)), Vector3(v.data()));
    if (v.size() == 7 && std::abs(Quaternion(&v[3]).norm() - 1) < 0.1)
      return make_pose(Quaternion(&v[3]), Vector3(v.data()));
  }
  throw InputError(
      "--extrinsic: found '{}', expected x,y,z,roll,pitch,yaw in metres and degrees, or "
      "x,y,z,qx,qy,qz,qw",
      text);
}

Duration parse_span(const std::string& option, const std::string& text) {
  const Duration span = parse_seconds(option, text);
  if (span < Duration() || span > std::chrono::hours(24 * 365))
    throw InputError("{}: found {}, expected from 0 s to a year", option, text);
  return span;
}

}  // namespace

Duration parse_seconds(const std::string& option, const std::string& text) {
  const std::optional<Duration> parsed = text.empty() ? Duration() : parse_duration(text);
  if (!parsed || std::chrono::abs(*parsed) > std::chrono::seconds(4'000'000'000)) {
    throw InputError("{}: found '{}', expected a number of seconds", option, text);
  }
  return *parsed;
}

void add_source_options(Command& command, const std::string& prefix, TrajectorySource& source) {
  source.topic_option = "--" + prefix + "topic";
  const auto store_unit = [&source](size_t index) {
    source.hints.time_unit = static_cast<TimeUnit>(9 - 3 * index);
  };
  command.group("Input")
      .add(source.topic_option, source.topic, "TOPIC",
           "Its topic in a bag, TF as in /tf:map.base_link, or a rigid body")
      .add("--" + prefix + "times", source.times_file, "FILE",
           "Its stamps, if it has none: KITTI's times.txt")
      .add_choice("--" + prefix + "time-unit", {"s", "ms", "us", "ns"},
                  "The unit of its stamps (default: detected)", store_unit)
      .choice("--" + prefix + "quaternion-order", source.hints.quaternion_order, {"xyzw", "wxyz"},
              "Where no header names them");
}

void EstimateArguments::add_to(Command& command, const std::string& prefix) {
  add_source_options(command, prefix, source);
  command
      .add("--calib", calibration, "FILE", "KITTI's calib.txt: turns LiDAR poses into the camera's")
      .add("--extrinsic", extrinsic, "X,Y,Z,ROLL,PITCH,YAW",
           "The estimate's frame on the reference's body, in m and deg");
}

Trajectory EstimateArguments::read() const {
  Trajectory estimate = read_trajectory(source);
  if (!calibration.empty()) {
    const Pose T_camera_lidar = read_kitti_calibration(calibration);
    const Pose T_lidar_camera = T_camera_lidar.inverse(Eigen::Affine);
    for (Pose& pose : estimate.poses) pose = T_camera_lidar * pose * T_lidar_camera;
  }
  if (!extrinsic.empty()) {
    if (!estimate.has_orientation)
      throw InputError("{}: has no orientations, which --extrinsic needs", estimate.name);
    const Pose T_sensor_body = parse_extrinsic(extrinsic).inverse();
    for (Pose& pose : estimate.poses) pose = pose * T_sensor_body;
  }
  return estimate;
}

void ComparisonArguments::add_to(Command& command, AlignMode default_alignment) {
  chosen.align = default_alignment;
  command.group("Alignment")
      .add_choice("--align", align_mode_names,
                  fmt::format("How the estimate is moved (default: {})",
                              align_mode_names[static_cast<size_t>(default_alignment)]),
                  [this](size_t index) {
                    chosen.align = static_cast<AlignMode>(index);
                    is_alignment_given = true;
                  })
      .add("--align-first", align_first, "N", "Fit the alignment to the first N pairs")
      .choice("--plane", chosen.plane, projection_plane_names,
              "Project both onto a plane after aligning")
      .group("Time")
      .add("--max-diff", max_diff, "S", "The largest gap between matched stamps (default: 0.01)")
      .flag("--interpolate", chosen.association.interpolate,
            "Interpolate the denser one at the other's stamps")
      .add("--max-gap", max_gap, "S", "The longest gap to interpolate across (default: 1)")
      .add("--offset", offset, "S", "Added to the estimate's stamps")
      .flag("--estimate-offset", estimates_offset, "Find that offset from the motion")
      .add("--max-offset", max_offset, "S", "How far to search for it (default: 5)")
      .add("--t-start", start, "T", "Crop the reference: a stamp, or +S after its start")
      .add("--t-end", end, "T", "Likewise");
  add_source_options(command, "ref-", reference);
  estimate.add_to(command, "est-");
  command.add("--times", shared_times, "FILE", "Stamps for whichever file has none");
  output.add_to(command);
}

std::vector<std::filesystem::path> ComparisonArguments::inputs() const {
  return {reference.resolved().file,
          estimate.source.resolved().file,
          reference.times_file,
          estimate.source.times_file,
          shared_times,
          estimate.calibration};
}

std::pair<Trajectory, Trajectory> ComparisonArguments::read() const {
  ComparisonArguments filled = *this;
  for (TrajectorySource* source : {&filled.reference, &filled.estimate.source}) {
    if (source->times_file.empty()) source->times_file = shared_times;
  }
  output.check(inputs());
  std::future<Trajectory> estimated =
      std::async(std::launch::async, [&] { return filled.estimate.read(); });
  return {read_trajectory(filled.reference), estimated.get()};
}

ComparisonOptions ComparisonArguments::options(const Trajectory& reference_read) const {
  ComparisonOptions result = chosen;
  const auto instant = [&](const char* option, const std::string& text) {
    const bool is_relative = text.starts_with('+') && reference_read.has_time();
    return (is_relative ? reference_read.stamps.front() : Time()) + parse_seconds(option, text);
  };
  if (!start.empty()) result.start = instant("--t-start", start);
  if (!end.empty()) result.end = instant("--t-end", end);
  result.association.max_diff = parse_span("--max-diff", max_diff);
  result.association.max_gap = parse_span("--max-gap", max_gap);
  result.association.offset = parse_seconds("--offset", offset);
  if (estimates_offset) result.max_offset = parse_span("--max-offset", max_offset);
  result.align_first = align_first.value_or(SIZE_MAX);
  if (result.align_first == 0) throw InputError("--align-first: found 0, expected 1 or more");
  return result;
}

Comparison ComparisonArguments::read_and_compare() const {
  auto [reference_read, estimate_read] = read();
  const ComparisonOptions how = options(reference_read);
  return compare(std::move(reference_read), std::move(estimate_read), how);
}

std::string ComparisonArguments::in_words() const {
  std::string words = chosen.align == AlignMode::none
                          ? "not aligned"
                          : "aligned by " + align_mode_names[static_cast<size_t>(chosen.align)];
  if (align_first && chosen.align != AlignMode::none)
    words += fmt::format(" on the first {}", *align_first);
  return chosen.plane ? words + ", in the plane " +
                            projection_plane_names[static_cast<size_t>(*chosen.plane)]
                      : words;
}

}  // namespace slamlab
