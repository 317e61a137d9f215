#include "eval/trajectory/integrity.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "core/error.h"
#include "core/statistics.h"
#include "core/text.h"
#include "io/table/table.h"

namespace slamlab {

namespace {

constexpr std::chrono::seconds max_gap(2);

class NamedRows {
 public:
  NamedRows(const std::filesystem::path& file, const std::vector<std::string>& required)
      : table_(file), row_(table_) {
    for (const std::string& name : required) {
      if (!has(name))
        throw InputError("{}: found no column '{}', expected a header with {}", table_.name(), name,
                         join(required, ","));
    }
  }

  bool next() { return row_.next(); }
  bool has(std::string_view name) const { return column_of(name) < table_.header().size(); }
  double operator[](std::string_view name) { return row_.number(column_of(name)); }
  Time stamp() { return row_.time(column_of("t"), TimeUnit::seconds); }
  [[noreturn]] void fail(std::string_view message) const { row_.fail(message); }

 private:
  size_t column_of(std::string_view name) const {
    return std::ranges::find(table_.header(), name,
                             [](const std::string& text) { return lower_case(trim(text)); }) -
           table_.header().begin();
  }

  Table table_;
  TableRow row_;
};

void summarise(Integrity& integrity, const std::vector<double>& levels) {
  if (levels.empty()) return;
  integrity.median_level = Statistics::of(levels).median;
  integrity.exceeded_share =
      1.0 *
      std::ranges::count_if(integrity.samples,
                            [](const BoundedError& s) { return s.error > s.level; }) /
      levels.size();
}

}  // namespace

Integrity position_integrity(const Trajectory& truth, const Trajectory& estimate,
                             const Alignment& alignment, const std::filesystem::path& file) {
  NamedRows row(file, {"t", "xx", "xy", "xz", "yy", "yz", "zz"});
  const Matrix3 turn = alignment.scale * alignment.T_reference_estimate.linear();
  Integrity integrity;
  std::vector<double> levels_m;
  while (row.next()) {
    const std::optional<Pose> actual = truth.pose_at(row.stamp(), max_gap),
                              believed = estimate.pose_at(row.stamp(), max_gap);
    if (!actual || !believed) continue;
    Matrix3 p;
    p << row["xx"], row["xy"], row["xz"], row["xy"], row["yy"], row["yz"], row["xz"], row["yz"],
        row["zz"];
    p = Matrix3(turn * p * turn.transpose());
    const Eigen::LLT<Matrix3> factor(p);
    if (factor.info() != Eigen::Success) row.fail("the covariance is not positive definite");
    const Vector3 error_m =
        alignment.T_reference_estimate * (alignment.scale * believed->translation()) -
        actual->translation();
    const double widest_m2 = (p(0, 0) + p(1, 1)) / 2 + std::hypot((p(0, 0) - p(1, 1)) / 2, p(0, 1));
    levels_m.push_back(row.has("protection_level_m") ? row["protection_level_m"]
                                                     : 3 * std::sqrt(widest_m2));
    integrity.samples.push_back({row.stamp(), error_m.head<2>().norm(), levels_m.back()});
    integrity.nees += (error_m.dot(factor.solve(error_m)) - integrity.nees) / levels_m.size();
  }
  if (levels_m.empty())
    throw InputError("{}: no row falls within the times of both trajectories", file.string());
  summarise(integrity, levels_m);
  return integrity;
}

Integrity velocity_integrity(const Trajectory& truth, const std::filesystem::path& file) {
  NamedRows row(file, {"t", "duration_s", "vx_mps", "vy_mps", "level_x_mps", "level_y_mps"});
  Integrity integrity;
  std::vector<double> levels_mps;
  size_t offered = 0;
  while (row.next()) {
    const double duration_s = row["duration_s"];
    if (duration_s <= 0 || duration_s > 1e6) row.fail("expected a duration above zero");
    const std::optional<Pose> start =
                                  truth.pose_at(row.stamp() - from_seconds(duration_s), max_gap),
                              end = truth.pose_at(row.stamp(), max_gap);
    if (!start || !end) continue;
    ++offered;
    if (row.has("accepted") && row["accepted"] == 0) continue;
    const Vector3 actual_mps = start->inverse() * end->translation() / duration_s;
    const BoundedError x{row.stamp(), std::abs(row["vx_mps"] - actual_mps.x()), row["level_x_mps"]},
        y{row.stamp(), std::abs(row["vy_mps"] - actual_mps.y()), row["level_y_mps"]};
    integrity.samples.push_back(x.error * y.level > y.error * x.level ? x : y);
    levels_mps.push_back(std::hypot(x.level, y.level));
  }
  if (offered == 0)
    throw InputError("{}: no row falls within the reference's times", file.string());
  integrity.accepted_share = 1.0 * levels_mps.size() / offered;
  summarise(integrity, levels_mps);
  return integrity;
}

}  // namespace slamlab
