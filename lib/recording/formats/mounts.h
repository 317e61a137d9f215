#pragma once

#include <map>
#include <set>

#include "io/bag/reader.h"
#include "io/ros/transforms.h"

namespace slamlab {

/// The transforms of a bag that never change.
class Mounts {
 public:
  void add(const BagMessage& tf);

  /// Where no chain leads to base_link, the root of the frame's tree stands in for the body.
  Pose T_body_frame(const std::string& frame) const;
  /// Says so when the transforms cannot tell where on the body a sensor's frame is.
  void check(const std::string& frame, const std::string& source) const;

 private:
  bool is_of_world(const std::string& frame) const;
  /// The topmost frame that `frame` is fixed to, and its pose in that.
  std::pair<std::string, Pose> climb(std::string frame) const;

  std::map<std::string, StampedTransform> links_;  ///< By their child frames.
  std::set<std::string> moving_;
};

}  // namespace slamlab
