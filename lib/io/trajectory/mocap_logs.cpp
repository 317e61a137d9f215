#include <map>
#include "core/angles.h"
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "io/table/columns.h"
#include "io/table/text_lines.h"
#include "io/trajectory/logs.h"

namespace slamlab {

namespace {

/// For each body, in the file's order, its columns by names such as "TX" and "RW".
class MocapBodies {
 public:
  using Axes = std::map<std::string, size_t>;

  void add(std::string_view body, const std::string& axis, size_t column) {
    if (names_.empty() || names_.back() != body) {
      names_.emplace_back(body);
      axes_.emplace_back();
    }
    axes_.back().emplace(axis, column);
  }
  bool is_empty() const { return names_.empty(); }

  const Axes& choose(const LogText& log) const {
    const std::string wanted = log.body.substr(log.body.starts_with('/') ? 1 : 0);
    if (is_empty()) throw InputError("{}: holds no rigid body or marker", log.name);
    if (wanted.empty() && names_.size() > 1)
      throw InputError("{}: holds several trajectories: {}; choose one with {}", log.name,
                       printable(join(names_, ", ")), log.body_option);
    const size_t index = wanted.empty() ? 0 : std::ranges::find(names_, wanted) - names_.begin();
    if (index == names_.size())
      throw InputError("{}: has no '{}'; {}", log.name, wanted, suggest(wanted, names_));
    if (!has(axes_[index], "TX TY TZ"))
      throw InputError("{}: has no positions of '{}'", log.name, excerpt(names_[index]));
    return axes_[index];
  }

  static bool has(const Axes& axes, std::string_view names) {
    return std::ranges::all_of(
        split(names, ' '), [&](std::string_view name) { return axes.contains(std::string(name)); });
  }

 private:
  std::vector<std::string> names_;
  std::vector<Axes> axes_;
};

Vector3 mocap_triple(const TextLines& row, const MocapBodies::Axes& axes, const std::string& kind) {
  return {row.number_or_nan(axes.at(kind + 'X')), row.number_or_nan(axes.at(kind + 'Y')),
          row.number_or_nan(axes.at(kind + 'Z'))};
}

/// NaN for a zero one.
Matrix3 mocap_quaternion(const TextLines& row, const MocapBodies::Axes& axes) {
  Quaternion rotation;
  rotation.coeffs() << mocap_triple(row, axes, "R"), row.number_or_nan(axes.at("RW"));
  return Quaternion(rotation.coeffs() / rotation.norm()).toRotationMatrix();
}

/// The mark after `word`, where that is a separator.
std::optional<char> separator_after(const LogText& log, std::string_view word) {
  const size_t at = log.start().find(word);
  if (!log.mentions(word)) return std::nullopt;
  const size_t mark = log.start().find_first_not_of('"', at + word.size());
  const bool is_separator = mark != std::string_view::npos &&
                            std::string_view(",;\t").find(log.text[mark]) != std::string_view::npos;
  return is_separator ? std::optional(log.text[mark]) : std::nullopt;
}

}  // namespace

std::optional<Trajectory> read_motive_csv(const LogText& log) {
  const std::optional<char> separator = separator_after(log, "Format Version");
  if (!separator || !log.mentions("Take Name")) return std::nullopt;
  TextLines lines(log.text, log.name);
  lines.next(*separator);
  const double unit_m =
      stated_length_unit_m(
          lines.line().substr(std::min(lines.line().find("Length Units"), lines.line().size())))
          .value_or(1);
  TextLines types = lines, names = lines, quantities = lines;
  for (; lines.text(0) != "Frame";) {
    if (lines.text(1) == "Type") types = lines;
    if (lines.text(1) == "Name") names = lines;
    quantities = lines;
    if (!lines.next(*separator)) lines.fail("found no header that starts with 'Frame'");
  }
  MocapBodies bodies, markers;
  for (size_t i = 2; i < lines.size(); ++i) {
    if (quantities.text(i) != "Position" && quantities.text(i) != "Rotation") continue;
    const bool is_body = types.text(i) == "Rigid Body" || types.text(i) == "Bone";
    (is_body ? bodies : markers)
        .add(names.text(i),
             (quantities.text(i) == "Position" ? "T" : "R") + std::string(lines.text(i)), i);
  }
  const MocapBodies::Axes& axes = (bodies.is_empty() ? markers : bodies).choose(log);
  Trajectory trajectory{.name = log.name,
                        .format = "Motive",
                        .has_orientation = MocapBodies::has(axes, "RX RY RZ RW")};
  if (axes.contains("RX") && !trajectory.has_orientation)
    log::warn("{}: its Euler angles are not read; export the rotations as quaternions", log.name);
  while (lines.next(*separator)) {
    if (lines.size() == 0) continue;
    trajectory.append(
        Time(lines.seconds(1)),
        make_pose(trajectory.has_orientation ? mocap_quaternion(lines, axes) : Matrix3::Identity(),
                  unit_m * mocap_triple(lines, axes, "T")));
  }
  return trajectory;
}

std::optional<Trajectory> read_vicon_csv(const LogText& log) {
  const std::optional<char> separator = separator_after(log, "Sub Frame");
  if (!separator) return std::nullopt;
  TextLines header(log.text, log.name);
  TextLines names = header, rate = header;
  while (header.text(1) != "Sub Frame") {
    rate = std::exchange(names, header);
    if (!header.next(*separator)) return std::nullopt;
  }
  const double rate_hz = rate.number(0);
  if (rate_hz < 1e-3) rate.fail_expecting(0, "the frames a second");
  MocapBodies bodies;
  std::string_view body;
  for (size_t i = 2; i < header.size(); ++i) {
    if (!names.text(i).empty()) body = names.text(i);
    bodies.add(body, (header.text(i).size() == 1 ? "T" : "") + std::string(header.text(i)), i);
  }
  const MocapBodies::Axes& axes = bodies.choose(log);
  TextLines lines = header;
  lines.next(*separator);
  const std::optional<double> unit_m =
      stated_length_unit_m(fmt::format("unit {}", lines.text(axes.at("TX"))));
  if (!unit_m) lines.fail_expecting(axes.at("TX"), "a unit such as mm");
  Trajectory trajectory{
      .name = log.name, .format = "Vicon", .has_orientation = MocapBodies::has(axes, "RX RY RZ")};
  const bool is_helical = trajectory.has_orientation && !axes.contains("RW");
  const double unit_rad = is_helical && lines.text(axes.at("RX")) == "deg" ? to_radians(1) : 1;
  if (is_helical)
    log::info("{}: taking RX, RY and RZ for a rotation vector, Vicon's helical angles", log.name);

  // A blank line ends the section. Frames count from 1, unless there is a frame 0.
  for (double first = 1; lines.next(*separator) && lines.size() > 0;) {
    const double frame = lines.number(0);
    if (frame < 0 || frame > 1e9 * rate_hz) lines.fail_expecting(0, "a frame's number");
    first = std::min(first, frame);
    const Matrix3 rotation = is_helical ? rotation_exp(unit_rad * mocap_triple(lines, axes, "R"))
                             : trajectory.has_orientation ? mocap_quaternion(lines, axes)
                                                          : Matrix3::Identity();
    trajectory.append(Time(from_seconds((frame - first) / rate_hz)),
                      make_pose(rotation, *unit_m * mocap_triple(lines, axes, "T")));
  }
  return trajectory;
}

}  // namespace slamlab
