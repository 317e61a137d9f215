#pragma once

#include "io/dataset/manifest.h"

namespace slamlab {

/// From a scan's stamp, or the start of its sweep, to its last point.
struct SweepSpan {
  Time start;
  Time end;
  Duration logged_later{};  ///< By how much, where a log's own stamp was too unsteady to keep.
};

/// Zero for points without times, which have one instant.
Duration sweep_period_of(const Manifest& manifest);
/// For data whose scans are not evenly spaced.
void write_sweep_spans(const std::filesystem::path& folder, const std::vector<SweepSpan>& spans);

/// A dataset without its truth, as a system is given it.
struct SystemInput {
  std::filesystem::path folder;
  Manifest manifest;
  std::vector<SweepSpan> sweeps;  ///< Of the main LiDAR.

  static SystemInput open(const std::filesystem::path& folder);

  /// The folder; but to a program that does not know datasets, the bare data of a recording that
  /// is in no format of theirs.
  std::filesystem::path dataset(bool knows_datasets) const;
  /// In this storage, if there is a choice. One file is named with its extension.
  std::filesystem::path bag(Format storage) const;
};

}  // namespace slamlab
