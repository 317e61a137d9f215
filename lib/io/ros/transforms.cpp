#include "io/ros/transforms.h"

#include <set>
#include "core/error.h"
#include "io/ros/types.h"

namespace slamlab {
namespace {

// geometry_msgs/Pose and geometry_msgs/Transform have the same bytes.

void write_pose(CdrWriter& out, const Pose& pose) {
  const Quaternion q = to_quaternion(pose.linear());
  for (const double value : {pose(0, 3), pose(1, 3), pose(2, 3), q.x(), q.y(), q.z(), q.w()}) {
    out.put(value);
  }
}

Pose read_pose(MessageReader& in) {
  std::array<double, 7> values{};
  for (double& value : values) value = in.read<double>();
  const Quaternion rotation(&values[3]);
  // Dividing turns a zero quaternion into NaN, which callers refuse; normalising would hide it.
  return make_pose(Quaternion(rotation.coeffs() / rotation.norm()).toRotationMatrix(),
                   Vector3(values.data()));
}

}  // namespace

std::string encode_tf(const std::vector<StampedTransform>& transforms) {
  CdrWriter out;
  out.count(transforms.size());
  for (const StampedTransform& transform : transforms) {
    write_pose(out.header(transform.header).string(transform.child_frame),
               transform.T_parent_child);
  }
  return out.bytes();
}

std::vector<StampedTransform> decode_tf(MessageReader message) {
  std::vector<StampedTransform> transforms;
  for (auto count = message.read<uint32_t>(); count > 0; --count) {
    transforms.push_back({message.header(), message.frame(), read_pose(message)});
  }
  return transforms;
}

std::vector<StampedTransform> decode_poses(MessageReader message, std::string_view type) {
  StampedTransform pose{message.header(), "", Pose::Identity()};
  if (type == ros_type::path) {
    std::vector<StampedTransform> poses;
    for (auto count = message.read<uint32_t>(); count > 0; --count)
      poses.push_back({message.header(), "", read_pose(message)});
    return poses;
  }
  if (type == ros_type::point_stamped) {
    for (double& coordinate : pose.T_parent_child.translation())
      coordinate = message.read<double>();
    return {pose};
  }
  if (type == ros_type::odometry || type == ros_type::transform_stamped)
    pose.child_frame = message.frame();
  pose.T_parent_child = read_pose(message);
  return {pose};
}

std::string encode_pose_stamped(const MessageHeader& header, const Pose& pose) {
  CdrWriter out;
  write_pose(out.header(header), pose);
  return out.bytes();
}

void TfTree::add(const StampedTransform& transform, bool is_static) {
  Link& link = links_[transform.child_frame];
  // A frame has one parent; the first that the recording names counts.
  if (link.poses.empty()) link = {transform.header.frame, is_static, {}};
  if (link.parent != transform.header.frame) return;
  link.poses.insert_or_assign(link.is_static ? Time() : transform.header.stamp,
                              transform.T_parent_child);
}

std::vector<std::string> TfTree::moving_links() const {
  std::vector<std::string> names;
  for (const auto& [child, link] : links_) {
    if (!link.is_static) names.push_back(link.parent + '.' + child);
  }
  return names;
}

std::vector<std::string> TfTree::ancestry(const std::string& frame, const std::string& name) const {
  std::set<std::string> known;
  for (const auto& [child, link] : links_) known.insert({child, link.parent});
  if (!known.contains(frame)) {
    throw InputError("{}: has no frame '{}'; {}", name, frame,
                     suggest(frame, std::vector(known.begin(), known.end())));
  }
  std::vector<std::string> frames{frame};
  while (links_.contains(frames.back()) &&
         std::ranges::count(frames, links_.at(frames.back()).parent) == 0) {
    frames.push_back(links_.at(frames.back()).parent);
  }
  return frames;
}

Trajectory TfTree::trajectory(const std::string& target, const std::string& source,
                              const std::string& name) const {
  std::vector<std::string> up = ancestry(target, name);
  std::vector<std::string> down = ancestry(source, name);
  if (up.back() != down.back())
    throw InputError("{}: no transforms join '{}' to '{}'", name, target, source);
  while (!up.empty() && !down.empty() && up.back() == down.back()) {
    up.pop_back();
    down.pop_back();
  }

  // From the target up to the common ancestor, whose links are inverted, and down to the source.
  std::vector<std::string> children = up;
  children.insert(children.end(), down.rbegin(), down.rend());
  std::vector<Trajectory> steps(children.size());
  const Trajectory* busiest = nullptr;
  for (size_t i = 0; i < steps.size(); ++i) {
    const Link& link = links_.at(children[i]);
    for (const auto& [stamp, pose] : link.poses) steps[i].append(stamp, pose);
    if (!link.is_static && (busiest == nullptr || steps[i].size() >= busiest->size()))
      busiest = &steps[i];
  }
  if (busiest == nullptr) throw InputError("{}: '{}' does not move in '{}'", name, source, target);

  Trajectory result;
  for (const Time stamp : busiest->stamps) {
    std::optional<Pose> chain = Pose::Identity();
    for (size_t i = 0; i < steps.size() && chain; ++i) {
      const std::optional<Pose> step =
          steps[i].size() == 1 ? steps[i].poses[0] : steps[i].pose_at(stamp);
      chain =
          step ? std::optional(*chain * (i < up.size() ? step->inverse() : *step)) : std::nullopt;
    }
    if (chain) result.append(stamp, *chain);
  }
  return result;
}

}  // namespace slamlab
