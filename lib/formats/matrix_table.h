#pragma once

#include "formats/trajectory_table.h"

namespace slamlab {

/// Where each row's 3x4 or 4x4 matrix starts, if the table holds such matrices.
std::optional<size_t> find_matrix(const Table& table);

Trajectory read_matrices(const Table& table, size_t first, const TableHints& hints);

}  // namespace slamlab
