#include "sweep/dataset_slot.h"

#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/presets.h"
#include "core/text.h"
#include "formats/trajectory_table.h"
#include "generate/ground_truth.h"
#include "sweep/process.h"

namespace slamlab {

namespace fs = std::filesystem;

DatasetSlot::DatasetSlot(const PlannedDataset& plan, const fs::path& sweep_folder,
                         fs::path matrix_folder, bool keep)
    : plan_(plan),
      folder_(sweep_folder / plan.folder),
      matrix_folder_(std::move(matrix_folder)),
      keep_(keep) {
  for (const PlannedRun& run : plan.runs) {
    if (run.result.status != RunStatus::ok) continue;
    formats_.insert(run.system.formats.begin(), run.system.formats.end());
    ++users_;
  }
  if (formats_.empty()) formats_ = {OutputFormat::mcap};
}

const ReadyDataset& DatasetSlot::acquire() {
  const std::scoped_lock lock(mutex_);
  if (!ready_) {
    generate();
    ready_ = {folder_, read_manifest(folder_),
              read_trajectory_table(folder_ / ground_truth_file_name)};
  }
  return *ready_;
}

void DatasetSlot::release() {
  const std::scoped_lock lock(mutex_);
  if (--users_ > 0) return;
  ready_.reset();
  if (keep_) return;
  // The truth and the manifest are small, and let a run be scored again by hand.
  for (const char* bulk : {"bag", "bag_sqlite3", "kitti", "pcd", "pcap"})
    fs::remove_all(folder_ / bulk);
}

/// In a process of its own: a child's peak memory starts from its parent's, so the runner has to
/// stay small for the systems' figures to be theirs.
void DatasetSlot::generate() const {
  const ScenarioRequest& request = plan_.request;
  std::vector<std::string> arguments{program_folder() / "lidargen",
                                     fs::absolute(request.scene_file),
                                     fs::absolute(request.trajectory_file),
                                     "-o",
                                     folder_,
                                     "--quiet"};
  const auto add = [&](const char* option, const std::string& value) {
    arguments.insert(arguments.end(), {option, value});
  };
  for (const OutputFormat format : formats_) add("--format", name_of(format));
  if (request.seed) add("--seed", std::to_string(*request.seed));
  if (!request.rig.is_null()) add("--set", "rig=" + request.rig.dump());
  for (const auto& [path, value] : request.overrides) add("--set", path + '=' + value.dump());

  const fs::path log_file = folder_.string() + ".log";
  fs::create_directories(folder_.parent_path());
  const ProcessResult result = run_process({arguments, matrix_folder_, log_file, HUGE_VAL});
  std::string error = "lidargen failed: " + result.description;
  const std::string output = fs::exists(log_file) ? read_bytes(log_file) : "";
  for (const std::string_view line : split(output, '\n')) {
    if (line.starts_with("warning: ")) log::warn("{}: {}", plan_.folder, line.substr(9));
    if (line.starts_with("error: ")) error = line.substr(7);
  }
  if (result.exit_status == 2) throw InputError("{}", error);
  if (result.outcome != ProcessResult::Outcome::succeeded) throw std::runtime_error(error);
}

}  // namespace slamlab
