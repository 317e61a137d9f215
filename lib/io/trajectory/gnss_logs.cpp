#include <charconv>
#include <regex>
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "io/table/text_lines.h"
#include "io/trajectory/logs.h"
#include "io/trajectory/records.h"
#include "io/xml_document.h"

namespace slamlab {

namespace {

/// "2023/11/14 22:13:20.000", or a GPS week and its seconds.
Time rtklib_time(const TextLines& row) {
  if (row.text(0).find('/') != std::string_view::npos) {
    const auto time =
        parse_iso8601(fmt::format("{} {}", replace_all(row.text(0), "/", "-"), row.text(1)));
    if (!time) row.fail_expecting(0, "a date and a time, as in 2023/11/14 22:13:20.000");
    return *time;
  }
  const double week = row.number(0);
  if (week < 0 || week > 5000) row.fail_expecting(0, "a GPS week");
  return from_week_time({static_cast<int>(week), 0}) + row.seconds(1);
}

double degrees_minutes_seconds(const TextLines& row, size_t first) {
  const double size =
      std::abs(row.number(first)) + row.number(first + 1) / 60 + row.number(first + 2) / 3600;
  return row.text(first).starts_with('-') ? -size : size;
}

/// Between the $ and the *, if the checksum is right or missing.
std::optional<std::string_view> checked_sentence(std::string_view line) {
  line.remove_prefix(line.find('$') + 1);
  const size_t star = line.find('*');
  if (star == std::string_view::npos) return line;
  unsigned sum = 0, stated = 0;
  for (const unsigned char c : line.substr(0, star)) sum ^= c;
  std::from_chars(line.data() + star + 1, line.data() + std::min(line.size(), star + 3), stated,
                  16);
  return sum == stated ? std::optional(line.substr(0, star)) : std::nullopt;
}

/// NMEA gives the time of day with each fix, and the date in other sentences.
class NmeaLog {
 public:
  /// False for a sentence that makes no sense.
  bool add(std::vector<std::string_view> cells) {
    cells.resize(std::max<size_t>(cells.size(), 12));
    const bool is_fix = cells[0].ends_with("GGA"), is_minimum = cells[0].ends_with("RMC"),
               is_date = cells[0].ends_with("ZDA");
    if ((!is_fix && !is_minimum && !is_date) || cells[1].empty()) return true;
    if (cells[1].size() < 6) return false;
    const auto clock = parse_iso8601(fmt::format("1970-01-01 {}:{}:{}", cells[1].substr(0, 2),
                                                 cells[1].substr(2, 2), cells[1].substr(4)));
    if (!clock) return false;
    if (*clock + std::chrono::hours(12) < latest_ && midnights_.count() < 10'000) ++midnights_;
    latest_ = *clock;
    if (is_date) set_date(fmt::format("{}-{}-{}", cells[4], cells[3], cells[2]));
    if (is_minimum && cells[9].size() == 6)
      set_date(fmt::format("{}{}-{}-{}", cells[9][4] >= '8' ? 19 : 20, cells[9].substr(4),
                           cells[9].substr(2, 2), cells[9].substr(0, 2)));
    if (is_minimum)
      level_fixes_.append(*clock + midnights_, pose_of(cells, 3, cells[2] == "A" ? 0 : NAN));
    // The height is above the geoid, whose own height follows.
    const double height_m =
        parse_double(cells[9]).value_or(NAN) + parse_double(cells[11]).value_or(0);
    if (is_fix)
      fixes_.append(*clock + midnights_, pose_of(cells, 2, cells[6] != "0" ? height_m : NAN));
    return true;
  }

  Trajectory finish(const std::string& name) {
    Trajectory trajectory = std::move(fixes_.size() > 0 ? fixes_ : level_fixes_);
    if (!first_day_)
      log::warn("{}: has no date, so its times count from midnight; --offset can add the day",
                name);
    for (Time& stamp : trajectory.stamps) stamp += first_day_.value_or(Duration());
    return trajectory;
  }

 private:
  void set_date(const std::string& date) {
    const std::optional<Time> day = parse_iso8601(date + " 00:00:00");
    if (day && !first_day_) first_day_ = day->time_since_epoch() - midnights_;
  }
  /// From ddmm.mmm, N or S, dddmm.mmm, and E or W.
  static Pose pose_of(const std::vector<std::string_view>& cells, size_t first, double height_m) {
    const auto angle_deg = [&](size_t at) {
      const double value = parse_double(cells[at]).value_or(NAN), whole = std::floor(value / 100);
      return (whole + (value - 100 * whole) / 60) *
             (cells[at + 1] == "S" || cells[at + 1] == "W" ? -1 : 1);
    };
    return geodetic_pose({angle_deg(first), angle_deg(first + 2), height_m});
  }

  Trajectory fixes_;
  Trajectory level_fixes_;
  Time latest_;
  std::chrono::days midnights_{0};
  std::optional<Duration> first_day_;
};

Trajectory as_fixes(Trajectory trajectory, const LogText& log, const char* format) {
  trajectory.name = log.name;
  trajectory.format = format;
  trajectory.has_orientation = false;
  place_on_earth(trajectory);
  return trajectory;
}

}  // namespace

std::optional<Trajectory> read_rtklib_solution(const LogText& log) {
  if (!trim(log.start()).starts_with('%')) return std::nullopt;
  // Only the line that names the columns states the frame and the time scale.
  static const std::regex columns_line(
      R"re((?:^|[\r\n])%\s*(GPST|UTC|JST)[\s,]+(x-ecef\(m|e-baseline\(m|latitude\(d[e']).*\(m\))re");
  std::match_results<std::string_view::iterator> stated;
  if (!std::regex_search(log.start().begin(), log.start().end(), stated, columns_line))
    return std::nullopt;
  const std::string scale = stated[1];
  const bool is_ecef = stated[2] == "x-ecef(m", is_local = stated[2] == "e-baseline(m",
             is_sexagesimal = stated[2] == "latitude(d'";
  const std::string text = replace_all(log.text, ",", " ");
  Trajectory trajectory{.name = log.name, .format = "RTKLIB", .has_orientation = false};
  size_t unfixed = 0;
  for (TextLines row(text, log.name); row.next();) {
    if (row.size() == 0 || row.line().starts_with('%')) continue;
    Time stamp = rtklib_time(row);
    if (scale == "GPST") stamp -= gps_minus_utc(stamp - gps_minus_utc(stamp));
    if (scale == "JST") stamp -= std::chrono::hours(9);
    const Vector3 v = is_sexagesimal ? Vector3(degrees_minutes_seconds(row, 2),
                                               degrees_minutes_seconds(row, 5), row.number(8))
                                     : Vector3(row.number(2), row.number(3), row.number(4));
    trajectory.append(
        stamp, is_local ? Pose(Eigen::Translation3d(v))
                        : geodetic_pose(is_ecef ? geodetic_of(v) : Geodetic{v[0], v[1], v[2]}));
    unfixed += row.text(is_sexagesimal ? 9 : 5) == "1" ? 0 : 1;
  }
  if (unfixed > 0)
    log::warn("{}: {} of {} are no RTK fix, and may be decimetres or metres off", log.name, unfixed,
              count_of(trajectory.size(), "solution"));
  return is_local ? trajectory : as_fixes(std::move(trajectory), log, "RTKLIB");
}

std::optional<Trajectory> read_nmea(const LogText& log) {
  if (!log.mentions("$G") || (!log.mentions("GGA,") && !log.mentions("RMC,"))) return std::nullopt;
  NmeaLog sentences;
  size_t damaged = 0;
  for (std::string_view rest = log.text; !rest.empty();) {
    const std::string_view line = trim(take_line(rest));
    if (line.find('$') == std::string_view::npos) continue;
    const std::optional<std::string_view> sentence = checked_sentence(line);
    damaged += sentence && sentences.add(split(*sentence, ',')) ? 0 : 1;
  }
  if (damaged > 0) log::warn("{}: skipped {}", log.name, count_of(damaged, "damaged sentence"));
  return as_fixes(sentences.finish(log.name), log, "NMEA");
}

std::optional<Trajectory> read_gpx(const LogText& log) {
  if (!log.mentions("<gpx")) return std::nullopt;
  const XmlDocument document(std::string(log.text), log.name);
  Trajectory trajectory;
  pugi::xpath_node_set points = document.select_nodes("/gpx/trk/trkseg/trkpt");
  points.sort();
  for (const pugi::xpath_node& match : points) {
    const pugi::xml_node point = match.node();
    const auto number = [](const char* text) { return parse_double(trim(text)).value_or(NAN); };
    const double height_m = point.child("ele").empty() ? 0 : number(point.child_value("ele"));
    trajectory.poses.push_back(geodetic_pose({number(point.attribute("lat").value()),
                                              number(point.attribute("lon").value()), height_m}));
    if (const auto stamp = parse_iso8601(trim(point.child_value("time"))))
      trajectory.stamps.push_back(*stamp);
  }
  if (trajectory.has_time() && trajectory.stamps.size() != trajectory.size())
    throw InputError("{}: found a <time> for {} of its {}, expected all or none", log.name,
                     trajectory.stamps.size(), count_of(trajectory.size(), "point"));
  return as_fixes(std::move(trajectory), log, "GPX");
}

}  // namespace slamlab
