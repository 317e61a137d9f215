#include "formats/matrix_table.h"

#include "formats/columns.h"
#include "formats/table_stamps.h"

namespace slamlab {
namespace {

Pose matrix_from(TableRow& row, size_t first) {
  Pose pose = Pose::Identity();
  for (int i = 0; i < 12; ++i) pose.matrix()(i / 4, i % 4) = row.number(first + i);
  return pose;
}

bool is_rotation(const Matrix3& matrix) {
  return (matrix.transpose() * matrix).isIdentity(0.05) && matrix.determinant() > 0;
}

}  // namespace

std::optional<size_t> find_matrix(const Table& table) {
  const size_t count = table.column_count();
  if (count != 12 && count != 13 && count != 16 && count != 17) return std::nullopt;
  TableRow row(table);
  row.seek(0);
  const size_t first = count % 2;
  for (size_t column = first; column < count; ++column) {
    if (parse_column_name(table.header().empty() ? "?" : table.header()[column]).field ==
        Field::qw) {
      return std::nullopt;
    }
  }
  if (table.header().empty() && count < 16) return first;
  for (size_t column = first; column < count; ++column) {
    if (row.text(column).find_first_of("0123456789") == std::string_view::npos) return std::nullopt;
  }
  return is_rotation(matrix_from(row, first).linear()) ? std::optional(first) : std::nullopt;
}

Trajectory read_matrices(const Table& table, size_t first, const TableHints& hints) {
  Trajectory trajectory;
  trajectory.format = "KITTI";
  const bool is_indexed = first == 1 && !hints.time_unit && holds_indices(table, 0);
  if (first == 1 && !is_indexed) trajectory.stamps = read_stamps(table, 0, hints.time_unit);
  trajectory.poses.reserve(table.row_count());
  for (TableRow row(table); row.next();) {
    // Used as read: the published scores come from these digits, not from a tidied rotation.
    if (!is_rotation(trajectory.poses.emplace_back(matrix_from(row, first)).linear())) {
      row.fail("the 3x3 block is not a rotation; expected a 3x4 pose matrix, row by row");
    }
    if (table.column_count() >= 16 && std::abs(row.number(first + 12)) +
                                              std::abs(row.number(first + 13)) +
                                              std::abs(row.number(first + 14)) >
                                          1e-6) {
      row.fail("the matrix does not end in 0 0 0 1; expected it row by row, not column by column");
    }
    if (is_indexed) trajectory.frames.push_back(std::llround(row.number(0)));
  }
  return trajectory;
}

}  // namespace slamlab
