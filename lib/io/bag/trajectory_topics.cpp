#include "io/bag/trajectory_topics.h"

#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "io/ros/navigation.h"
#include "io/ros/transforms.h"
#include "io/ros/types.h"
#include "io/trajectory/records.h"

namespace slamlab {
namespace {

const std::vector<std::string> pose_types{
    ros_type::pose_stamped,      ros_type::pose_with_covariance, ros_type::odometry, ros_type::path,
    ros_type::transform_stamped, ros_type::point_stamped,        ros_type::fix};

bool is_static(const BagTopic& topic) {
  return topic.name.ends_with("_static");
}

TfTree read_tf(const BagReader& bag, const std::string& topic) {
  TfTree tree;
  bag.read({topic, topic + "_static"}, [&](const BagMessage& message) {
    if (!is_tf(message.topic)) return;
    for (const StampedTransform& transform : decode_tf(message.fields()))
      tree.add(transform, is_static(message.topic));
  });
  return tree;
}

/// "/tf:parent.child".
Trajectory read_tf_chain(const BagReader& bag, const std::string& wanted) {
  const size_t colon = wanted.find(':');
  const size_t dot = wanted.find('.', colon);
  if (dot == std::string::npos)
    throw InputError("found the topic '{}', expected as in /tf:map.base_link", wanted);
  const std::string topic =
      bag.choose_topic({ros_type::tf, "tf/msg/tfMessage"}, wanted.substr(0, colon), "its name")
          .name;
  const auto frame = [](const std::string& name) {
    return name.starts_with('/') ? name.substr(1) : name;
  };
  return read_tf(bag, topic)
      .trajectory(frame(wanted.substr(colon + 1, dot - colon - 1)), frame(wanted.substr(dot + 1)),
                  bag.name());
}

Trajectory read_fix_topic(const BagReader& bag, const BagTopic& topic) {
  Trajectory trajectory{.name = bag.name() + ':' + topic.name, .has_orientation = false};
  bag.read({topic.name}, [&](const BagMessage& message) {
    FixMessage fix = decode_fix(message.fields());
    if (fix.status < FixStatus::single) fix.place.height_m = NAN;
    trajectory.append(fix.header.stamp != Time() ? fix.header.stamp : message.received,
                      geodetic_pose(fix.place));
  });
  place_on_earth(trajectory);
  return trajectory;
}

Trajectory read_pose_topic(const BagReader& bag, const BagTopic& topic) {
  if (topic.type == ros_type::fix) return read_fix_topic(bag, topic);
  Trajectory trajectory;
  trajectory.has_orientation = topic.type != ros_type::point_stamped;
  // Each Path repeats the history so far, as last optimised, so only the last is decoded.
  std::string last_path;
  const auto append = [&](const BagMessage& message) {
    for (const StampedTransform& pose : decode_poses(message.fields(), topic.type)) {
      const bool is_stamped = pose.header.stamp != Time();
      trajectory.append(
          is_stamped || topic.type == ros_type::path ? pose.header.stamp : message.received,
          pose.T_parent_child);
    }
  };
  bag.read({topic.name}, [&](const BagMessage& message) {
    if (topic.type == ros_type::path) {
      last_path = message.payload;
    } else {
      append(message);
    }
  });
  try {
    if (!last_path.empty()) append({topic, Time(), last_path});
  } catch (const DamagedData& error) {
    throw InputError("{}: the last message of {} is damaged ({})", bag.name(), topic.name,
                     error.what());
  }
  return trajectory;
}

}  // namespace

bool is_tf(const BagTopic& topic) {
  return topic.type == ros_type::tf || topic.type == "tf/msg/tfMessage";
}

std::vector<std::string> trajectory_topics(const BagReader& bag) {
  std::vector<std::string> names;
  for (const BagTopic& topic : bag.topics()) {
    if (topic.count > 0 && std::ranges::count(pose_types, topic.type) > 0 &&
        topic.type != ros_type::fix)
      names.push_back(topic.name);
    if (!is_tf(topic) || topic.count == 0 || is_static(topic)) continue;
    for (const std::string& link : read_tf(bag, topic.name).moving_links())
      names.push_back(topic.name + ':' + link);
  }
  // Fixes count where there is nothing better, and else have to be named.
  const bool has_poses = !names.empty();
  for (const BagTopic& topic : bag.topics()) {
    if (!has_poses && topic.count > 0 && topic.type == ros_type::fix) names.push_back(topic.name);
  }
  return names;
}

Trajectory read_bag_trajectory(const BagReader& bag, std::string topic, std::string_view option) {
  const auto is_named_tf = [&](const BagTopic& candidate) {
    return is_tf(candidate) && candidate.name == topic;
  };
  if (topic.empty() || std::ranges::any_of(bag.topics(), is_named_tf)) {
    std::vector<std::string> names = trajectory_topics(bag);
    if (!topic.empty())
      std::erase_if(names, [&](const std::string& name) { return !name.starts_with(topic + ':'); });
    if (names.empty())
      throw InputError("{}: holds no pose, odometry, path or moving TF messages", bag.name());
    if (names.size() > 1) {
      throw InputError("{}: holds several trajectories: {}; choose one with {}", bag.name(),
                       join(names, ", "), option);
    }
    topic = names.front();
  }
  Trajectory trajectory = topic.find(':') != std::string::npos
                              ? read_tf_chain(bag, topic)
                              : read_pose_topic(bag, bag.choose_topic(pose_types, topic, option));
  trajectory.name = bag.name() + ':' + topic;
  trajectory.format = "bag";
  if (trajectory.size() > 1 && trajectory.stamps.front() == trajectory.stamps.back()) {
    log::warn("{}: all poses have the same stamp, so they are taken as having none",
              trajectory.name);
    trajectory.stamps.clear();
  }
  return trajectory;
}

}  // namespace slamlab
