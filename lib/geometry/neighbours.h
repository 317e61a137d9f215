#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "geometry/cloud.h"

namespace slamlab {

/// Exact nearest neighbours in a cloud that is not empty. Any number of threads may search at once.
class NeighbourIndex {
 public:
  struct Neighbour {
    size_t index;  ///< Into points().
    double distance_m;
  };

  explicit NeighbourIndex(const Cloud& cloud);
  ~NeighbourIndex();

  /// The cloud's distinct points, in an order of the index's own.
  const Cloud& points() const;
  /// Where the cloud's point of this index is in points().
  size_t place_of(size_t index) const { return places_[index]; }
  Neighbour nearest(const Point& query) const;
  /// Up to `count` indices into points().
  std::vector<uint32_t> nearest(const Point& query, size_t count) const;
  /// Whether `accepts` takes any of the indices into points() within the radius.
  bool any_within(const Point& query, double radius_m,
                  const std::function<bool(size_t)>& accepts) const;

  /// For each point of the cloud that was indexed here, in its order, the distance to `other`.
  std::vector<double> distances_to(const NeighbourIndex& other) const;

 private:
  struct Tree;

  std::vector<uint32_t> places_;  ///< Where each point of the cloud is in points().
  std::unique_ptr<Tree> tree_;
};

}  // namespace slamlab
