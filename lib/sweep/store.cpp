#include "sweep/store.h"

#include <atomic>
#include <map>
#include "core/error.h"
#include "core/file_lock.h"
#include "core/files.h"
#include "core/log.h"
#include "core/output_file.h"
#include "core/text.h"
#include "formats/trajectory_file.h"
#include "generate/ground_truth.h"
#include "generate/scenario.h"
#include "sweep/process.h"
#include "sweep/recording_dataset.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

constexpr std::array bulk{"bag", "bag_sqlite3", "kitti", "pcd", "pcap", "csv", "rinex", "kalibr"};
constexpr const char* scan_stamps_file = "scans.tum";
/// Stands in an input folder for a recording that is given to systems as it is.
constexpr const char* recording_link = "recording";

void link_tree(const fs::path& from, const fs::path& to) {
  if (fs::is_directory(from)) {
    fs::create_directory(to);
    for (const fs::directory_entry& entry : fs::directory_iterator(from)) {
      if (entry.path().filename() != "labels") link_tree(entry, to / entry.path().filename());
    }
    return;
  }
  std::error_code unsupported;
  fs::create_hard_link(from, to, unsupported);
  if (unsupported) fs::copy_file(from, to);
}

void adopt_recording(const RecordingSource& source, const fs::path& dataset,
                     const fs::path& input) {
  const RecordingDescription description = describe_recording(source);
  write_file(created_folder(dataset) / scan_stamps_file,
             format_trajectory(description.scans, TrajectoryFormat::tum));
  write_manifest(dataset, description.manifest);
  write_file(dataset / ground_truth_file_name,
             format_trajectory(description.truth, TrajectoryFormat::tum));
  const std::vector<std::string>& formats = description.manifest.formats;
  fs::create_symlink(source.data, formats.empty() ? input / recording_link
                                  : formats.front() == "kitti"
                                      ? created_folder(input / "kitti/sequences") / "00"
                                      : input / "bag");
}

}  // namespace

const std::vector<std::string>& Store::entries() {
  static const std::vector<std::string> names{
      "datasets",    "inputs",       "runs",        "locks",     "slurm",       "failing",
      "results.csv", "results.json", "summary.csv", "junit.xml", "report.html", "limits.json"};
  return names;
}

fs::path Store::lock_file(const std::string& name) const {
  return created_folder(root_ / "locks") / name;
}

bool Store::has_data(const std::string& dataset, const std::set<OutputFormat>& formats) const {
  if (!fs::exists(input_folder(dataset) / manifest_file_name) || !has_truth(dataset)) return false;
  if (fs::exists(dataset_folder(dataset) / scan_stamps_file)) return true;
  // The report's command for repeating a run puts a whole dataset there.
  if (fs::exists(input_folder(dataset) / ground_truth_file_name)) return false;
  const Manifest manifest = read_manifest(input_folder(dataset));
  return std::ranges::all_of(formats, [&](OutputFormat format) {
    return std::ranges::count(manifest.formats, name_of(format)) > 0 ||
           (format == OutputFormat::kitti && manifest.first_lidar() == nullptr);
  });
}

bool Store::has_truth(const std::string& dataset) const {
  return fs::exists(dataset_folder(dataset) / ground_truth_file_name) &&
         fs::exists(dataset_folder(dataset) / manifest_file_name);
}

/// In a process of its own, which a crash or a lack of memory cannot take the sweep down with.
void Store::generate(const DatasetJob& job, int lock) const {
  const fs::path log_file = created_folder(root_ / "datasets") / (job.name + ".log");
  fs::remove(log_file);
  std::vector<std::string> arguments = job.command(dataset_folder(job.name));
  arguments.insert(arguments.end(), {"--overview", "--quiet"});
  const ProcessResult result = run_process(
      {.arguments = arguments, .folder = job.working_folder, .log_file = log_file, .lock = lock});
  std::string error = "lidargen failed: " + result.description;
  const std::string output = fs::exists(log_file) ? read_bytes(log_file) : "";
  for (const std::string_view line : split(output, '\n')) {
    // It would come again for each seed and rig.
    static std::atomic_flag has_warned_of_realism;
    if (line.ends_with(unstated_realism_warning) && has_warned_of_realism.test_and_set()) continue;
    if (line.starts_with("warning: ")) log::warn("{}: {}", job.name, line.substr(9));
    if (line.starts_with("error: ")) error = line.substr(7);
  }
  if (result.exit_status == 2) throw InputError("{}", error);
  if (result.outcome != ProcessResult::Outcome::succeeded) throw std::runtime_error(error);
}

void Store::provide(const DatasetJob& job) const {
  const FileLock lock(lock_file(job.name), "another process, which makes " + job.name);
  // A recording may have moved, and is linked again.
  if (!job.recording && has_data(job.name, job.formats)) return;
  evict(job.name);
  fs::remove_all(dataset_folder(job.name));
  const fs::path dataset = dataset_folder(job.name), input = created_folder(input_folder(job.name));
  if (job.recording) {
    adopt_recording(*job.recording, dataset, input);
  } else {
    generate(job, lock.descriptor());
    for (const char* entry : bulk) {
      if (fs::exists(dataset / entry)) link_tree(dataset / entry, input / entry);
    }
  }
  write_file(input / manifest_file_name, read_bytes(dataset / manifest_file_name));
}

ReadyDataset Store::open(const std::string& dataset) const {
  const fs::path folder = dataset_folder(dataset), input = input_folder(dataset);
  ReadyDataset ready{
      fs::is_symlink(input / recording_link) ? fs::read_symlink(input / recording_link) : input,
      read_manifest(folder),
      read_trajectory_table(folder / ground_truth_file_name),
      {}};
  if (fs::exists(folder / scan_stamps_file)) {
    ready.scan_stamps = read_trajectory_table(folder / scan_stamps_file).stamps;
    return ready;
  }
  const double rate_hz = ready.manifest.main_sensor().rate_hz;
  while (ready.scan_stamps.size() + 1 <= to_seconds(ready.manifest.duration) * rate_hz + 1e-6)
    ready.scan_stamps.push_back(ready.manifest.start_time +
                                from_seconds(ready.scan_stamps.size() / rate_hz));
  return ready;
}

void Store::evict(const std::string& dataset) const {
  // The manifest marks the data as whole, so it goes first. The folder is last, as it marks data to
  // evict.
  fs::remove(input_folder(dataset) / manifest_file_name);
  for (const char* entry : bulk) fs::remove_all(dataset_folder(dataset) / entry);
  fs::remove_all(input_folder(dataset));
}

double Store::data_bytes() const {
  return fs::exists(root_ / "inputs") ? folder_size_bytes(root_ / "inputs") : 0;
}

void Store::shrink_to(double bytes, const std::set<std::string>& needed) const {
  if (std::isinf(bytes) || !fs::exists(root_ / "inputs")) return;
  std::multimap<fs::file_time_type, std::pair<std::string, double>> by_age;
  double total = 0;
  for (const fs::directory_entry& entry : fs::directory_iterator(root_ / "inputs")) {
    const std::string name = entry.path().filename();
    if (needed.contains(name)) continue;
    total += by_age.emplace(entry.last_write_time(), std::pair(name, folder_size_bytes(entry)))
                 ->second.second;
  }
  for (const auto& [age, dataset] : by_age) {
    if (total <= bytes) break;
    const FileLock lock(lock_file(dataset.first), "another process, which makes " + dataset.first);
    evict(dataset.first);
    total -= dataset.second;
  }
}

}  // namespace slamlab
