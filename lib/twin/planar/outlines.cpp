#include "twin/planar/outlines.h"

#include <fmt/format.h>

#include "core/program.h"
#include "twin/planar/returns_merger.h"

namespace slamlab {

namespace {

/// How the rays that crossed a piece fared, in all and on each visit of the robot.
struct Tally {
  int hits = 0, passes = 0;
  int visits = 0, visits_without_it = 0;
  int visit_hits = 0, visit_passes = 0;
  double last_s = -HUGE_VAL;

  void end_visit() {
    constexpr int enough_rays = 8;
    if (visit_hits + visit_passes >= enough_rays) {
      ++visits;
      visits_without_it += visit_hits == 0 ? 1 : 0;
    }
    visit_hits = visit_passes = 0;
  }
  void add(bool is_hit, double time_s) {
    constexpr double between_visits_s = 10;
    if (time_s - std::exchange(last_s, time_s) > between_visits_s) end_visit();
    ++(is_hit ? hits : passes);
    ++(is_hit ? visit_hits : visit_passes);
  }
};

std::vector<Tally> tally_rays(const Outlines& outlines, const PlanarDrive& drive) {
  // A small error of the pose lets a grazing ray pass through a wall.
  constexpr double least_cosine = 0.25, slack_m = 0.07, slack_per_m = 0.005;
  std::vector<Tally> tallies(outlines.pieces().size());
  for (const size_t view : drive.views()) {
    throw_if_interrupted();
    for (const PlanarDrive::Ray& ray : drive.rays_of(view)) {
      if (!ray.has_return()) continue;
      const double across_m = slack_m + slack_per_m * ray.range_m;
      outlines.for_each_crossing(
          ray, ray.range_m + across_m / least_cosine, [&](size_t piece, double at_m) {
            const double cosine = -outlines.pieces()[piece].normal.dot(ray.direction),
                         behind_m = (ray.range_m - at_m) * std::abs(cosine);
            if (std::abs(cosine) >= least_cosine && behind_m > -across_m)
              tallies[piece].add(behind_m < across_m, drive.time_s(view));
          });
    }
  }
  for (Tally& tally : tallies) tally.end_visit();
  return tallies;
}

}  // namespace

Outlines::Outlines(std::vector<Outline> pieces) : pieces_(std::move(pieces)) {
  constexpr double least_cell_m = 0.2, most_cells_across = 2000;
  const Vector2 margin = Vector2::Constant(reach_m);
  if (pieces_.empty()) bounds_.extend(Vector2::Zero());
  for (const Outline& piece : pieces_)
    bounds_.extend(piece.centre - margin).extend(piece.centre + margin);
  cell_m_ = std::max(least_cell_m, bounds_.sizes().maxCoeff() / most_cells_across);
  size_ = cell_of(bounds_.max()) + 1;
  cells_.resize(size_.prod());
  for (uint32_t i = 0; i < pieces_.size(); ++i) {
    const Eigen::Array2i low = cell_of(pieces_[i].centre - margin),
                         high = cell_of(pieces_[i].centre + margin);
    for (int y = low.y(); y <= high.y(); ++y) {
      for (int x = low.x(); x <= high.x(); ++x) cells_[y * size_.x() + x].push_back(i);
    }
  }
}

Outlines Outlines::of(const PlanarDrive& drive) {
  constexpr double least_share = 0.2, solid_share = 0.8, robot_radius_m = 0.15;
  const Outlines all(merge_returns(drive));
  std::vector<Tally> tallies = tally_rays(all, drive);
  for (const PlanarDrive::Sweep& sweep : drive.sweeps) {
    const Vector2 robot = sweep.T_world_body.translation();
    for (const uint32_t i : all.near(all.cell_of(robot))) {
      if ((all.pieces_[i].centre - robot).norm() < robot_radius_m) tallies[i].hits = 0;
    }
  }
  std::vector<Outline> still;
  for (size_t i = 0; i < tallies.size(); ++i) {
    const Tally& tally = tallies[i];
    const double share = tally.hits / std::max(1.0, 1.0 * tally.hits + tally.passes);
    if (tally.hits < 2 || share < least_share || 3 * tally.visits_without_it > tally.visits)
      continue;
    still.emplace_back(all.pieces_[i]).half_m *= std::min(1.0, share / solid_share);
  }
  return Outlines(std::move(still));
}

Eigen::Array2i Outlines::cell_of(const Vector2& point) const {
  return ((point - bounds_.min()) / cell_m_).array().floor().cast<int>();
}

std::span<const uint32_t> Outlines::near(const Eigen::Array2i& cell) const {
  if ((cell < 0).any() || (cell >= size_).any()) return {};
  return cells_[cell.y() * size_.x() + cell.x()];
}

const Outline* Outlines::nearest(const Vector2& point, const Vector2& direction) const {
  const Outline* best = nullptr;
  double best_m2 = reach_m * reach_m;
  for (const uint32_t i : near(cell_of(point))) {
    const double m2 = (pieces_[i].centre - point).squaredNorm();
    if (m2 < best_m2 && pieces_[i].normal.dot(direction) < 0)
      std::tie(best, best_m2) = std::pair(&pieces_[i], m2);
  }
  return best;
}

/// From cell to cell, after Amanatides and Woo (1987).
void Outlines::for_each_crossing(const PlanarDrive::Ray& ray, double length_m,
                                 const std::function<void(size_t, double)>& visit) const {
  Eigen::Array2i cell = cell_of(ray.origin);
  const Eigen::Array2i ahead = (ray.direction.array() > 0).cast<int>();
  const Eigen::Array2d per_m = ray.direction.array().abs().max(1e-12).inverse();
  Eigen::Array2d leaves_m =
      ((cell + ahead).cast<double>() * cell_m_ + (bounds_.min() - ray.origin).array()).abs() *
      per_m;
  for (double enters_m = 0; enters_m < length_m;) {
    const int axis = leaves_m.x() < leaves_m.y() ? 0 : 1;
    for (const uint32_t i : near(cell)) {
      const Outline& piece = pieces_[i];
      const Vector2 offset = piece.centre - ray.origin;
      const double cosine = piece.normal.dot(ray.direction);
      if (std::abs(turned_left(ray.direction).dot(offset)) >= piece.half_m * std::abs(cosine))
        continue;
      const double at_m = piece.normal.dot(offset) / cosine;
      if (at_m >= enters_m && at_m < std::min(leaves_m[axis], length_m)) visit(i, at_m);
    }
    enters_m = leaves_m[axis];
    leaves_m[axis] += cell_m_ * per_m[axis];
    cell[axis] += 2 * ahead[axis] - 1;
  }
}

std::string Outlines::raised(double bottom_m, double top_m) const {
  std::string text;
  for (const Outline& piece : pieces_) {
    const Vector2 a = piece.centre - piece.half(), b = piece.centre + piece.half();
    text += fmt::format(
        "v {0:.4f} {1:.4f} {4:g}\nv {2:.4f} {3:.4f} {4:g}\nv {2:.4f} {3:.4f} {5:g}\nv {0:.4f} "
        "{1:.4f} {5:g}\nf -4 -3 -2 -1\n",
        a.x(), a.y(), b.x(), b.y(), bottom_m, top_m);
  }
  return text;
}

}  // namespace slamlab
