#include "recording/withheld/blind_copy.h"

#include <regex>

#include "core/files.h"
#include "core/output_folder.h"
#include "core/program.h"
#include "core/text.h"
#include "io/cloud/cloud_file.h"
#include "io/cloud/ply.h"
#include "io/dataset/kitti.h"
#include "io/trajectory/trajectory_file.h"
#include "recording/point_clock.h"
#include "recording/withheld/bag_truth.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

/// Unlike write_file(), this leaves syncing to the end of the whole folder.
void write_unsynced(const fs::path& file, std::string_view bytes) {
  OutputFile output(file);
  output.write(bytes);
  output.close();
}

/// Keeps the accelerations and angular rates, which stand in for their levelled forms too.
std::string oxts_without_pose(std::string_view record) {
  constexpr size_t force_at = 11, rate_at = 17, accuracy_at = 23;
  std::vector<std::string> words;
  for (std::string_view word; !(word = take_word(record)).empty();) words.emplace_back(word);
  if (words.size() < accuracy_at) return "";
  std::fill_n(words.begin(), force_at, "0");
  for (const size_t at : {force_at, rate_at}) std::copy_n(&words[at], 3, &words[at + 3]);
  return join(words, " ") + '\n';
}

/// The label fields in the header of a PCD or PLY file. Empty if it has none, and no viewpoint.
std::optional<std::vector<std::string>> truth_in_header(const fs::path& file) {
  const std::string start = lower_case(read_start(file, 4096));
  std::vector<std::string> labels;
  bool has_viewpoint = false;
  for (std::string_view rest = start; !rest.empty();) {
    std::string_view line = take_line(rest);
    const std::string_view key = take_word(line);
    if (key == "data" || key == "end_header") break;
    size_t index = 0;
    for (std::string_view word; !(word = take_word(line)).empty(); ++index) {
      if ((key == "fields" || key == "property") && is_label_field(word)) labels.emplace_back(word);
      has_viewpoint |= key == "viewpoint" && parse_double(word) != (index == 3 ? 1 : 0);
    }
  }
  return labels.empty() && !has_viewpoint ? std::nullopt : std::optional(labels);
}

/// The points with their intensities, rings and times, and with zeros as their labels.
std::string scan_without_truth(const fs::path& file, const std::vector<std::string>& labels) {
  std::vector<const char*> names(intensity_names.begin(), intensity_names.end());
  names.push_back("ring");
  names.insert(names.end(), point_time_names.begin(), point_time_names.end());
  PointValues values;
  for (const char* name : names) values[name];
  const bool is_pcd = extension_of(file) == ".pcd";
  const Cloud points = is_pcd ? read_pcd(file, &values) : read_ply(file, &values).vertices;

  std::vector<CloudField> fields;
  std::vector<const std::vector<double>*> columns;
  for (const char* name : names) {
    const std::vector<double>& column = values[name];
    if (column.empty()) continue;
    const bool fits_float = std::ranges::all_of(
        column, [](double value) { return static_cast<float>(value) == value; });
    fields.push_back({name, name == std::string_view("ring") ? ScalarType::u16
                            : fits_float                     ? ScalarType::f32
                                                             : ScalarType::f64});
    columns.push_back(&column);
  }
  ByteWriter rows;
  for (size_t i = 0; i < points.size(); ++i) {
    for (const double coordinate : points[i]) rows.put(static_cast<float>(coordinate));
    for (size_t k = 0; k < columns.size(); ++k) {
      const double value = (*columns[k])[i];
      if (fields[k].type == ScalarType::u16)
        rows.u16(value >= 0 ? static_cast<uint64_t>(value) : 0);
      if (fields[k].type == ScalarType::f32) rows.put(static_cast<float>(value));
      if (fields[k].type == ScalarType::f64) rows.put(value);
    }
    for (size_t k = 0; k < labels.size(); ++k) rows.u32(0);
  }
  for (const std::string& name : labels) fields.push_back({name.c_str(), ScalarType::u32});
  return (is_pcd ? pcd_header(points.size(), ScalarType::f32, fields)
                 : ply_header(points.size(), ScalarType::f32, fields)) +
         rows.bytes();
}

/// KITTI keeps the poses in one place, and SemanticKITTI in another.
void write_blank_poses(const fs::path& sequence) {
  std::string rows;
  for (size_t left = list_files(sequence / "velodyne", ".bin").size(); left > 0; --left)
    rows += kitti_line(Pose::Identity());
  write_unsynced(sequence / "poses.txt", rows);
  if (sequence.parent_path().filename() == "sequences")
    write_unsynced(created_folder(sequence.parent_path().parent_path() / "poses") /
                       (sequence.filename().string() + ".txt"),
                   rows);
}

}  // namespace

bool BlindCopy::is_withheld(const fs::path& entry) const {
  static const std::regex of_a_path("pose|traj");
  static const std::set<std::string> of_sensor_data{".bin", ".pcd",  ".ply", ".mcap",
                                                    ".db3", ".zstd", ".bag"};
  std::error_code missing;
  if (std::ranges::any_of(
          withheld, [&](const fs::path& path) { return fs::equivalent(entry, path, missing); }))
    return true;
  const std::string name = lower_case(entry.filename().string());
  // A sweep's own folder may lie among the scans.
  return fs::exists(entry / ownership_marker, missing) ||
         (!of_sensor_data.contains(extension_of(entry)) &&
          (is_named_like_truth(name) || std::regex_search(name, of_a_path)));
}

void BlindCopy::link(const fs::path& from, const fs::path& to) const {
  if (links == Links::symbolic) return fs::create_symlink(fs::absolute(from), to);
  std::error_code unsupported;
  fs::create_hard_link(from, to, unsupported);
  if (unsupported) fs::copy_file(from, to);
}

void BlindCopy::make(const fs::path& from, const fs::path& to) const {
  throw_if_interrupted();
  const std::string extension = extension_of(from);
  if (fs::is_directory(from)) {
    fs::create_directories(to);
    for (const std::string& name : entries_of(from)) {
      if (!is_withheld(from / name) || name == "oxts") make(from / name, to / name);
    }
    if (fs::is_directory(to / "velodyne")) write_blank_poses(to);
  } else if (extension == ".label") {
    write_unsynced(to, "");
    fs::resize_file(to, fs::file_size(from));
  } else if (from.parent_path().parent_path().filename() == "oxts") {
    write_unsynced(to, oxts_without_pose(read_text(from)));
  } else if (const auto labels = extension == ".pcd" || extension == ".ply" ? truth_in_header(from)
                                                                            : std::nullopt) {
    write_unsynced(to, scan_without_truth(from, *labels));
  } else if (fs::is_regular_file(from)) {
    link(from, to);
  }
}

}  // namespace slamlab
