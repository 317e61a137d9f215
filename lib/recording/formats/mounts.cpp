#include "recording/formats/mounts.h"

#include "core/frames.h"
#include "core/log.h"
#include "core/text.h"

namespace slamlab {

void Mounts::add(const BagMessage& tf) {
  for (const StampedTransform& link : decode_tf(tf.fields())) {
    const StampedTransform& first = links_.try_emplace(link.child_frame, link).first->second;
    if (!first.T_parent_child.isApprox(link.T_parent_child, 1e-6)) moving_.insert(link.child_frame);
  }
}

Pose Mounts::T_body_frame(const std::string& frame) const {
  const auto [root, T_root_frame] = climb(frame);
  const auto [body_root, T_root_body] = climb(body_frame);
  if (root == body_root) return T_root_body.inverse() * T_root_frame;
  return T_root_frame;
}

void Mounts::check(const std::string& frame, const std::string& source) const {
  std::set<std::string> fixed;
  for (const auto& [child, link] : links_) {
    if (!moving_.contains(child)) fixed.insert({child, link.header.frame});
  }
  if (is_of_world(frame)) {
    log::warn(
        "{} is in the frame '{}', which stands in the world. The result describes that frame and "
        "not the robot; use a topic in the sensor's own",
        source, frame);
  } else if (!fixed.empty() && frame != body_frame &&
             (fixed.contains(body_frame) ? climb(frame).first != climb(body_frame).first
                                         : !fixed.contains(frame))) {
    log::warn(
        "{} is in the frame '{}', which is not joined to the body on /tf_static; that has {}. "
        "Its mount is unknown, so the poses may be the sensor's and not the body's",
        source, frame, join(std::vector(fixed.begin(), fixed.end()), ", "));
  }
}

/// By its name, or since the body moves below it.
bool Mounts::is_of_world(const std::string& frame) const {
  std::string above = climb(body_frame).first;
  for (size_t depth = 0; depth < links_.size() && links_.contains(above); ++depth) {
    above = links_.at(above).header.frame;
    if (above == frame) return true;
  }
  return std::set<std::string>{"map", "odom", "world", "earth", "utm", "camera_init"}.contains(
      frame);
}

std::pair<std::string, Pose> Mounts::climb(std::string frame) const {
  Pose T_parent_frame = Pose::Identity();
  for (size_t depth = 0;
       depth < links_.size() && links_.contains(frame) && !moving_.contains(frame); ++depth) {
    T_parent_frame = links_.at(frame).T_parent_child * T_parent_frame;
    frame = links_.at(frame).header.frame;
  }
  return {frame, T_parent_frame};
}

}  // namespace slamlab
