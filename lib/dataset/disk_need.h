#pragma once

#include <filesystem>

#include "dataset/writers/formats.h"

namespace slamlab {

class Stage;
struct Rig;

/// About how large a dataset gets if every ray returns.
struct DiskNeed {
  double points_bytes_per_format = 0;
  double messages_bytes = 0;  ///< Of the other sensors.
  double truth_bytes = 0;

  static DiskNeed of(const Rig& rig, double duration_s);
};

/// Throws when the dataset is clearly too large for the disk that holds `folder`.
void require_disk_space(const Stage& stage, const OutputOptions& output,
                        const std::filesystem::path& folder);

}  // namespace slamlab
