#pragma once

#include "eval/trajectory/comparison.h"
#include "io/trajectory/trajectory_file.h"
#include "slameval/arguments.h"

namespace slamlab {

/// Adds --PREFIXtopic, --PREFIXtimes and the like.
void add_source_options(Command& command, const std::string& prefix, TrajectorySource& source);

/// Where an estimate is, and which frame its poses describe.
struct EstimateArguments {
  TrajectorySource source;
  std::filesystem::path calibration;
  std::string extrinsic;

  void add_to(Command& command, const std::string& prefix);
  Trajectory read() const;
};

/// Seconds that were given to `option`, with every digit; zero if none were.
Duration parse_seconds(const std::string& option, const std::string& text);

/// A reference, an estimate, and how to compare them.
struct ComparisonArguments {
  TrajectorySource reference;
  EstimateArguments estimate;
  OutputArguments output;

  std::filesystem::path shared_times;
  std::string start, end, offset;
  std::string max_diff = "0.01";
  std::string max_gap = "1";
  std::string max_offset = "5";
  bool estimates_offset = false;
  std::optional<size_t> align_first;
  ComparisonOptions chosen;
  bool is_alignment_given = false;

  /// All but the positional arguments.
  void add_to(Command& command, AlignMode default_alignment);
  std::vector<std::filesystem::path> inputs() const;
  /// The reference and the estimate, read side by side.
  std::pair<Trajectory, Trajectory> read() const;
  /// A time of "+S" counts from the start of `reference_read`.
  ComparisonOptions options(const Trajectory& reference_read) const;
  Comparison read_and_compare() const;
  /// "aligned by se3, in the plane xy".
  std::string in_words() const;
};

}  // namespace slamlab
