#include "io/dataset/scan_list.h"
#include <map>
#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/text.h"
#include "io/dataset/kitti_raw.h"
#include "io/table/table.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

/// One stamp in a row; or a scan's number or name first; or seconds and nanoseconds.
std::vector<Time> read_scan_times(const fs::path& file) {
  const Table table(file);
  if (table.column_count() == 1) return read_stamps(table, 0);
  TableRow row(table);
  row.seek(0);
  if (parse_iso8601(fmt::format("{} {}", row.text(0), row.text(1)))) {
    std::vector<Time> stamps;
    for (const std::optional<Time>& stamp : read_kitti_stamps(file)) {
      if (stamp) stamps.push_back(*stamp);
    }
    return stamps;
  }
  const std::optional<int64_t> first = parse_integer(row.text(0)),
                               second = parse_integer(row.text(1));
  if (first > 100'000'000 && first < 4'000'000'000 && second && *second < 1'000'000'000) {
    std::vector<Time> stamps;
    StampChecker checker(stamps);
    for (TableRow each(table); each.next();)
      checker.add(
          each.time(0, TimeUnit::seconds) + each.time(1, TimeUnit::nanoseconds).time_since_epoch(),
          each, 1);
    checker.finish(table);
    return stamps;
  }
  const bool is_labelled =
      holds_indices(table, 0) || (!parse_double(row.text(0)) && !parse_iso8601(row.text(0)));
  return read_stamps(table, is_labelled ? 1 : 0);
}

/// A run of digits in a name, and the character before it.
struct DigitRun {
  char mark;
  std::string digits;
};

std::vector<DigitRun> digit_runs(const fs::path& file) {
  std::vector<DigitRun> runs;
  char before = ' ';
  for (const char c : file.stem().string()) {
    const auto is_digit = [](char letter) { return letter >= '0' && letter <= '9'; };
    if (is_digit(c) && !is_digit(before)) runs.push_back({before, ""});
    if (is_digit(c)) runs.back().digits += c;
    before = c;
  }
  return runs;
}

/// Year, month, day, hour, minute, second and a fraction, with any marks between.
std::optional<Time> date_in_name(const std::vector<DigitRun>& runs) {
  std::string d;
  for (const DigitRun& run : runs) {
    if (!d.empty() || (run.digits.starts_with("20") && run.digits.size() >= 4)) d += run.digits;
  }
  if (d.size() < 14) return std::nullopt;
  return parse_iso8601(fmt::format("{}-{}-{} {}:{}:{}.{}0", d.substr(0, 4), d.substr(4, 2),
                                   d.substr(6, 2), d.substr(8, 2), d.substr(10, 2), d.substr(12, 2),
                                   d.substr(14)));
}

/// The time since 1970 and what follows it; or, in a name that is a decimal, both its parts.
std::optional<std::pair<std::string, DigitRun>> count_in_name(const fs::path& file,
                                                              bool are_decimals) {
  const std::vector<DigitRun> runs = digit_runs(file);
  for (size_t i = 0; i < runs.size(); ++i) {
    if (are_decimals || parse_double(runs[i].digits) > 1e8)
      return std::pair(runs[i].digits, i + 1 < runs.size() ? runs[i + 1] : DigitRun{'.', ""});
  }
  return std::nullopt;
}

/// Empty unless each name has a time.
std::vector<Time> stamps_in_names(const std::vector<fs::path>& files) {
  std::vector<Time> stamps;
  for (const fs::path& file : files) {
    if (const std::optional<Time> date = date_in_name(digit_runs(file))) stamps.push_back(*date);
  }
  if (stamps.size() == files.size()) return stamps;

  const bool are_decimals =
      std::ranges::all_of(
          files, [](const fs::path& f) { return parse_double(f.stem().string()).has_value(); }) &&
      std::ranges::any_of(files, [](const fs::path& f) { return f.stem().has_extension(); });
  std::vector<std::pair<std::string, DigitRun>> counts;
  for (const fs::path& file : files) {
    const auto count = count_in_name(file, are_decimals);
    if (!count) return {};
    counts.push_back(*count);
  }
  // After another mark than a point, milli-, micro- or nanoseconds have their zeros, or they are
  // nanoseconds without.
  const size_t width = counts.front().second.digits.size();
  const bool is_padded = width % 3 == 0 && std::ranges::all_of(counts, [&](const auto& count) {
                           return count.second.digits.size() == width;
                         });
  stamps.clear();
  for (const auto& [whole, rest] : counts) {
    const double size = parse_double(whole).value_or(0);
    const TimeUnit unit = time_unit_by_size(size);
    const bool is_fraction = rest.mark == '.' || (is_padded && unit == TimeUnit::seconds);
    const std::optional<Duration> stamp =
        parse_duration(is_fraction ? whole + '.' + rest.digits : whole, unit);
    if (!stamp || rest.digits.size() > 18) return {};
    const bool adds_nanoseconds = !is_fraction && unit == TimeUnit::seconds;
    stamps.emplace_back(
        *stamp +
        Duration(adds_nanoseconds ? parse_integer(rest.digits).value_or(0) % 1'000'000'000 : 0));
  }
  return stamps;
}

ScanList stamped_by_names(const fs::path& folder, const std::vector<fs::path>& files) {
  const std::vector<Time> stamps = stamps_in_names(files);
  std::map<Time, fs::path> by_time;
  for (size_t i = 0; i < stamps.size(); ++i) by_time.emplace(stamps[i], files[i]);
  ScanList list;
  if (by_time.size() == files.size()) {
    for (const auto& [stamp, file] : by_time) {
      list.files.push_back(file);
      list.stamps.push_back(stamp);
    }
    return list;
  }
  log::warn("{}: has no times.txt; taking the scans to be 0.1 s apart", folder.string());
  list.files = files;
  while (list.stamps.size() < files.size())
    list.stamps.emplace_back(std::chrono::milliseconds(100 * list.stamps.size()));
  return list;
}

}  // namespace

Time stamp_by_number(const std::vector<std::optional<Time>>& stamps, const fs::path& file) {
  const int64_t line = parse_integer(file.stem().string()).value_or(-1);
  if (line < 0 || line >= std::ssize(stamps) || !stamps[line])
    throw InputError("{}: has no line in its timestamps.txt", file.string());
  return *stamps[line];
}

ScanList list_scans(const fs::path& folder) {
  ScanList list;
  if (is_kitti_drive(folder)) {
    list.files = list_files(folder / "velodyne_points/data", ".bin");
    if (list.files.empty()) list.files = list_files(folder / "velodyne_points/data", ".txt");
    const std::vector<std::optional<Time>> stamps =
        read_kitti_stamps(folder / "velodyne_points/timestamps.txt");
    for (const fs::path& file : list.files) list.stamps.push_back(stamp_by_number(stamps, file));
    return list;
  }
  for (const char* extension : {".bin", ".pcd", ".ply"}) {
    if (list.files.empty())
      list.files =
          list_files(fs::exists(folder / "velodyne") ? folder / "velodyne" : folder, extension);
  }
  if (list.files.empty()) return list;
  for (const fs::path& times : {folder / "times.txt", folder / "timestamps.txt"}) {
    if (!fs::exists(times)) continue;
    list.stamps = read_scan_times(times);
    if (list.stamps.size() == list.files.size()) return list;
    throw InputError("{}: found {}, expected one for each of the {}", times.string(),
                     count_of(list.stamps.size(), "time"), count_of(list.files.size(), "scan"));
  }
  return stamped_by_names(folder, list.files);
}

}  // namespace slamlab
