#pragma once

#include <filesystem>
#include <mutex>
#include <optional>

#include "formats/manifest.h"
#include "sweep/plan.h"

namespace slamlab {

/// A generated dataset, ready for systems to run on.
struct ReadyDataset {
  std::filesystem::path folder;  ///< Absolute.
  Manifest manifest;
  Trajectory truth;
};

/// Generates a dataset for the first run that needs it, in only the formats that its runs read,
/// and removes its sensor data after the last. Safe to share between threads.
class DatasetSlot {
 public:
  /// Relative paths in the plan's rig and overrides start from `matrix_folder`.
  DatasetSlot(const PlannedDataset& plan, const std::filesystem::path& sweep_folder,
              std::filesystem::path matrix_folder, bool keep);

  const ReadyDataset& acquire();
  void release();

 private:
  void generate() const;

  const PlannedDataset& plan_;
  std::filesystem::path folder_;
  std::filesystem::path matrix_folder_;
  bool keep_;
  std::set<OutputFormat> formats_;
  std::mutex mutex_;
  size_t users_ = 0;
  std::optional<ReadyDataset> ready_;
};

}  // namespace slamlab
