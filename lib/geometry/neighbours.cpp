#include "geometry/neighbours.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <nanoflann.hpp>

namespace slamlab {
namespace {

/// Puts two zero bits after each of the lowest 21.
uint64_t spread_bits(uint64_t bits) {
  bits = (bits | bits << 32) & 0x1F00000000FFFF;
  bits = (bits | bits << 16) & 0x1F0000FF0000FF;
  bits = (bits | bits << 8) & 0x100F00F00F00F00F;
  bits = (bits | bits << 4) & 0x10C30C30C30C30C3;
  return (bits | bits << 2) & 0x1249249249249249;
}

/// The indices along a Z-order curve, with equal points side by side.
std::vector<std::pair<uint64_t, uint32_t>> z_order(const Cloud& cloud) {
  const CropBox box = bounding_box(cloud);
  const double size = std::max(
      {box.high[0] - box.low[0], box.high[1] - box.low[1], box.high[2] - box.low[2], 1e-9});
  std::vector<std::pair<uint64_t, uint32_t>> order(cloud.size());
  for (uint32_t i = 0; i < cloud.size(); ++i) {
    order[i].second = i;
    for (size_t axis = 0; axis < 3; ++axis) {
      order[i].first |=
          spread_bits(static_cast<uint64_t>((cloud[i][axis] - box.low[axis]) / size * 2e6)) << axis;
    }
  }
  std::sort(order.begin(), order.end(), [&](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first : cloud[a.second] < cloud[b.second];
  });
  return order;
}

/// What nanoflann asks of a cloud.
struct Adaptor {
  Cloud points;

  size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(size_t index, size_t axis) const { return points[index][axis]; }
  template <typename Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }
};

/// What nanoflann asks of a search's result. It ends the search at the first that is accepted.
struct FirstAccepted {
  double radius2_m2;
  const std::function<bool(size_t)>& accepts;
  bool is_found = false;

  // NOLINTBEGIN(readability-identifier-naming)
  double worstDist() const { return radius2_m2; }
  bool addPoint(double /*distance2_m2*/, uint32_t index) {
    is_found = accepts(index);
    return !is_found;
  }
  // NOLINTEND(readability-identifier-naming)
  bool full() const { return is_found; }
  static void sort() {}  // nanoflann asks for it from 1.6 on.
};

}  // namespace

struct NeighbourIndex::Tree {
  explicit Tree(Cloud points)
      : adaptor{std::move(points)}, index(3, adaptor, {/*leaf_max_size=*/16}) {}

  Adaptor adaptor;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Adaptor>, Adaptor, 3,
                                      uint32_t>
      index;
};

// In Z-order, building and searching stay in the cache. Repeats go, because a search visits every
// copy of its nearest point, and scans often hold thousands of zeros.
NeighbourIndex::NeighbourIndex(const Cloud& cloud) : places_(cloud.size()) {
  Cloud distinct;
  distinct.reserve(cloud.size());
  for (const auto& [code, index] : z_order(cloud)) {
    if (distinct.empty() || distinct.back() != cloud[index]) distinct.push_back(cloud[index]);
    places_[index] = static_cast<uint32_t>(distinct.size() - 1);
  }
  tree_ = std::make_unique<Tree>(std::move(distinct));
}

NeighbourIndex::~NeighbourIndex() = default;

const Cloud& NeighbourIndex::points() const {
  return tree_->adaptor.points;
}

NeighbourIndex::Neighbour NeighbourIndex::nearest(const Point& query) const {
  uint32_t index = 0;
  double squared_m2 = 0;
  tree_->index.knnSearch(query.data(), 1, &index, &squared_m2);
  return {index, std::sqrt(squared_m2)};
}

std::vector<uint32_t> NeighbourIndex::nearest(const Point& query, size_t count) const {
  std::vector<uint32_t> indices(count);
  std::vector<double> squared_m2(count);
  indices.resize(tree_->index.knnSearch(query.data(), count, indices.data(), squared_m2.data()));
  return indices;
}

bool NeighbourIndex::any_within(const Point& query, double radius_m,
                                const std::function<bool(size_t)>& accepts) const {
  FirstAccepted result{std::nextafter(radius_m * radius_m, HUGE_VAL), accepts};
  return tree_->index.findNeighbors(result, query.data(), {});
}

std::vector<double> NeighbourIndex::distances_to(const NeighbourIndex& other) const {
  std::vector<double> by_place(points().size());
  tbb::parallel_for(size_t{0}, by_place.size(),
                    [&](size_t i) { by_place[i] = other.nearest(points()[i]).distance_m; });
  std::vector<double> distances_m(places_.size());
  for (size_t i = 0; i < places_.size(); ++i) distances_m[i] = by_place[places_[i]];
  return distances_m;
}

}  // namespace slamlab
