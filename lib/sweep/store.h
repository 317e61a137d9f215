#pragma once

#include <set>
#include "formats/manifest.h"
#include "formats/trajectory.h"
#include "sweep/jobs.h"

namespace slamlab {

struct ReadyDataset {
  std::filesystem::path input;  ///< What a system is given.
  Manifest manifest;
  Trajectory truth;
  std::vector<Time> scan_stamps;  ///< Of the main LiDAR.
};

/// A sweep's folder as a cache. Whatever is in it under its final name is complete, so work can
/// stop anywhere, and several processes can work on it.
///
///   datasets/NAME/   as lidargen wrote it; eviction leaves the truth and the manifest
///   inputs/NAME/     the same files without the truth, as hard links
///   runs/NAME/       where a system works
///   runs/NAME.json   its result
class Store {
 public:
  explicit Store(const std::filesystem::path& root) : root_(std::filesystem::absolute(root)) {}

  /// What a sweep may write at the top.
  static const std::vector<std::string>& entries();

  const std::filesystem::path& root() const { return root_; }
  std::filesystem::path dataset_folder(const std::string& name) const {
    return root_ / "datasets" / name;
  }
  std::filesystem::path input_folder(const std::string& name) const {
    return root_ / "inputs" / name;
  }
  std::filesystem::path run_folder(const std::string& name) const { return root_ / "runs" / name; }
  std::filesystem::path lock_file(const std::string& name) const;

  /// Makes the dataset, unless it is there in those formats. Throws what lidargen reports.
  void provide(const DatasetJob& job) const;
  bool has_data(const std::string& dataset, const std::set<OutputFormat>& formats = {}) const;
  bool has_truth(const std::string& dataset) const;
  ReadyDataset open(const std::string& dataset) const;

  /// Evicts sensor data, oldest first, until at most `bytes` of it are left, or only that of
  /// `needed`.
  void shrink_to(double bytes, const std::set<std::string>& needed = {}) const;
  double data_bytes() const;

 private:
  void generate(const DatasetJob& job, int lock) const;
  void evict(const std::string& dataset) const;

  std::filesystem::path root_;
};

}  // namespace slamlab
