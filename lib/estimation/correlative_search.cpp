#include "estimation/correlative_search.h"

#include <algorithm>

namespace slamlab {

namespace {

/// What a point scores where nothing is known: less than on a surface, more than in the open.
constexpr uint8_t unknown_score = 60;

}  // namespace

struct CorrelativeSearch::Candidate {
  int score;
  int turn;
  int x;
  int y;
  int level;

  bool operator<(const Candidate& other) const {
    return std::tie(score, turn, x, y) < std::tie(other.score, other.turn, other.x, other.y);
  }
};

CorrelativeSearch::CorrelativeSearch(const OccupancyMap& map, int levels) {
  const int ratio = std::max(1, static_cast<int>(std::lround(0.1 / map.cell_m))),
            margin = 1 << (levels - 1);
  const auto map_columns = static_cast<int>(map.columns),
             map_rows = static_cast<int>(map.cells.size() / map.columns);
  cell_m_ = ratio * map.cell_m;
  corner_ = Vector2(map.corner.data()) - Vector2::Constant((margin + 1) * cell_m_);
  columns_ = map_columns / ratio + margin + 3;
  rows_ = map_rows / ratio + margin + 3;
  std::vector<uint8_t>& finest = levels_.emplace_back(columns_ * rows_, unknown_score);
  const auto for_each = [&](Occupancy kind, const auto& visit) {
    for (int i = 0; i < map_columns * map_rows; ++i) {
      if (map.cells[i] == kind)
        visit((i / map_columns / ratio + margin + 1) * columns_ + i % map_columns / ratio + margin +
              1);
    }
  };
  for_each(Occupancy::free, [&](int cell) { finest[cell] = 0; });
  for_each(Occupancy::occupied, [&](int cell) {
    constexpr std::array<uint8_t, 3> by_distance{255, 170, 110};
    for (int i = 0; i < 9; ++i) {
      uint8_t& score = finest[cell + (i / 3 - 1) * columns_ + i % 3 - 1];
      score = std::max(score, by_distance[std::abs(i / 3 - 1) + std::abs(i % 3 - 1)]);
    }
  });
  for (int level = 1; level < levels; ++level) {
    const int half = 1 << (level - 1);
    std::vector<uint8_t> coarser(levels_.back().size());
    for (int y = 0; y < rows_; ++y) {
      for (int x = 0; x < columns_; ++x)
        coarser[y * columns_ + x] =
            std::max({bound(level - 1, x, y), bound(level - 1, x + half, y),
                      bound(level - 1, x, y + half), bound(level - 1, x + half, y + half)});
    }
    levels_.push_back(std::move(coarser));
  }
}

uint8_t CorrelativeSearch::bound(int level, int x, int y) const {
  return x >= 0 && y >= 0 && x < columns_ && y < rows_ ? levels_[level][y * columns_ + x]
                                                       : unknown_score;
}

std::optional<CorrelativeSearch::Result> CorrelativeSearch::find(
    std::span<const Vector2> points, const SearchWindow& window, double min_score,
    const std::optional<Vector2>& avoided) const {
  double mean_range_m = 0;
  for (const Vector2& point : points) mean_range_m += point.norm() / points.size();
  const double step_rad = cell_m_ / std::max(3.0, 1.5 * mean_range_m);
  const int turns = static_cast<int>(window.rotation_rad / step_rad),
            reach = static_cast<int>(window.position_m / cell_m_);
  const auto pose_of = [&](int turn, int x, int y) {
    return make_pose2(window.centre.translation() + cell_m_ * Vector2(x, y),
                      yaw_of(window.centre) + (turn - turns) * step_rad);
  };
  std::vector<std::vector<Eigen::Vector2i>> cells(2 * turns + 1);
  std::vector<Candidate> open;
  auto best = static_cast<int>(min_score * 255 * points.size());
  const auto add = [&](int turn, int x, int y, int level) {
    int score = 0;
    for (const Eigen::Vector2i& cell : cells[turn])
      score += bound(level, cell.x() + x, cell.y() + y);
    if (score > best) open.push_back({score, turn, x, y, level});
  };
  const int top = std::min(static_cast<int>(levels_.size()) - 1,
                           static_cast<int>(std::bit_width(static_cast<unsigned>(reach))));
  for (int turn = 0; turn <= 2 * turns; ++turn) {
    const Pose2 pose = pose_of(turn, 0, 0);
    for (const Vector2& point : points)
      cells[turn].emplace_back(((pose * point - corner_) / cell_m_).array().floor().cast<int>());
    for (int y = -reach; y <= reach; y += 1 << top) {
      for (int x = -reach; x <= reach; x += 1 << top) add(turn, x, y, top);
    }
  }

  // Depth first, with the most promising on top.
  std::sort(open.begin(), open.end());
  std::optional<Result> found;
  while (!open.empty()) {
    const auto [score, turn, x, y, level] = open.back();
    open.pop_back();
    if (score <= best) continue;
    if (level == 0) {
      if (avoided && (pose_of(turn, x, y).translation() - *avoided).norm() < 0.5) continue;
      best = score;
      found = {pose_of(turn, x, y), score / (255.0 * points.size())};
      continue;
    }
    const ptrdiff_t before = std::ssize(open);
    const int half = 1 << (level - 1);
    for (const auto& [dx, dy] : {std::pair{0, 0}, {half, 0}, {0, half}, {half, half}}) {
      if (x + dx <= reach && y + dy <= reach) add(turn, x + dx, y + dy, level - 1);
    }
    std::sort(open.begin() + before, open.end());
  }
  return found;
}

}  // namespace slamlab
