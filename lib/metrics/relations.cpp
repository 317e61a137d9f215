#include "metrics/relations.h"

#include <algorithm>

#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "formats/table.h"

namespace slamlab {

std::vector<Relation> read_relations(const std::filesystem::path& file) {
  const Table table(file);
  const size_t first = !table.header().empty() && table.header().front().empty() ? 1 : 0;
  std::vector<Relation> relations;
  for (TableRow row(table); row.next();) {
    if (table.column_count() != first + 8) {
      row.fail(fmt::format("found {}, expected 8: t1 t2 x y z roll pitch yaw",
                           count_of(table.column_count(), "column")));
    }
    const auto triple = [&](size_t at) {
      return Vector3{row.number(at), row.number(at + 1), row.number(at + 2)};
    };
    relations.push_back({row.time(first, TimeUnit::seconds), row.time(first + 1, TimeUnit::seconds),
                         make_pose(rotation_from_rpy(triple(first + 5)), triple(first + 2))});
  }
  return relations;
}

PoseErrors relation_errors(const std::vector<Relation>& relations, const Trajectory& estimate) {
  if (!estimate.has_time() || !estimate.has_orientation) {
    throw InputError("{}: relations need times and orientations; a KITTI file takes --est-times",
                     estimate.name);
  }
  const auto held = [&](Time time) {
    return std::clamp(time, estimate.stamps.front(), estimate.stamps.back());
  };
  const auto is_outside = [&](Time time) {
    return std::chrono::abs(time - held(time)) > std::chrono::milliseconds(1);
  };
  PoseErrors errors;
  size_t outside = 0;
  for (const auto& [from, to, T_from_to] : relations) {
    outside += is_outside(from) || is_outside(to) ? 1 : 0;
    errors.add(errors.size(), estimate.pose_at(held(from))->inverse() *
                                  *estimate.pose_at(held(to)) * T_from_to.inverse());
  }
  const std::string range =
      fmt::format("{}, which runs from {} s to {} s", estimate.name,
                  format_seconds(estimate.stamps.front()), format_seconds(estimate.stamps.back()));
  if (outside == relations.size()) {
    const auto [earliest, latest] = std::ranges::minmax(relations, {}, &Relation::from);
    throw InputError(
        "the relations start from {} s to {} s, all outside {}; if the clocks differ, give "
        "--offset",
        format_seconds(earliest.from), format_seconds(latest.from), range);
  }
  if (outside > 0)
    log::warn("{} of {} reach outside {}; its end poses stand in", outside,
              count_of(relations.size(), "relation"), range);
  return errors;
}

}  // namespace slamlab
