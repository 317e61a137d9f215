#pragma once

#include <filesystem>
#include <optional>

#include "core/time.h"
#include "geometry/trajectory.h"

namespace slamlab {

class Table;
class TangentFrame;

enum class QuaternionOrder { xyzw, wxyz };

/// Settles what a table leaves open. What is not given is detected.
struct TableHints {
  std::optional<TimeUnit> time_unit;
  std::optional<QuaternionOrder> quaternion_order;
  const TangentFrame* earth = nullptr;  ///< With it, positions may be latitude and longitude.
  /// For a record of what was measured. It may be geodetic without `earth`, lack orientations or
  /// have dropouts, which stay in it as NaN.
  bool is_record = false;
};

/// Reads TUM, KITTI, EuRoC, or any table with a header.
Trajectory read_trajectory_table(const Table& table, const TableHints& hints = {});
Trajectory read_trajectory_table(const std::filesystem::path& file, const TableHints& hints = {});

}  // namespace slamlab
