#include "recording/withheld/bag_truth.h"

#include <Eigen/Geometry>
#include <regex>

#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "io/bag/trajectory_topics.h"
#include "io/ros/scans.h"
#include "io/ros/types.h"
#include "io/trajectory/records.h"
#include "recording/messages/message_reader.h"

namespace slamlab {

namespace {

/// Whether one is an export of the other, in any frame. No odometry stays so near the truth.
bool is_same_path(const Trajectory& sparse, const Trajectory& dense) {
  constexpr double most_m = 0.002, most_share = 2e-4;
  if (sparse.size() > dense.size()) return is_same_path(dense, sparse);
  Eigen::Matrix3Xd from(3, sparse.size()), to(3, sparse.size());
  Eigen::Index count = 0;
  for (size_t i = 0; i < sparse.stamps.size() && dense.has_time(); ++i) {
    const std::optional<Pose> other = dense.pose_at(sparse.stamps[i]);
    if (!other) continue;
    from.col(count) = sparse.poses[i].translation();
    to.col(count++) = other->translation();
  }
  if (count < 3) return false;
  from.conservativeResize(3, count);
  to.conservativeResize(3, count);
  const Pose T_to_from(Eigen::umeyama(from, to, false));
  return (T_to_from * from - to).norm() / std::sqrt(count) <
         std::min(most_m, most_share * sparse.path_lengths_m().back());
}

/// `name` is one of trajectory_topics().
bool holds_path(const BagReader& bag, const std::string& name, const Trajectory& truth) try {
  const log::Capture unshown;
  return is_same_path(without_dropouts(read_bag_trajectory(bag, name, "")), truth);
} catch (const InputError&) {
  return false;
}

/// A moving transform from a frame that is fixed to the world is a localiser's or a tracker's.
bool is_truth_link(const std::string& link, const std::string& truth_topic) {
  static const std::set<std::string> fixed_frames{"map", "world", "earth", "utm"};
  const std::string parent = link.substr(0, link.find('.'));
  const size_t colon = truth_topic.find(':');
  const bool starts_the_truth =
      colon != std::string::npos &&
      replace_all(truth_topic.substr(colon), ":/", ":").starts_with(':' + parent + '.');
  return starts_the_truth || fixed_frames.contains(parent) || is_named_like_truth(link);
}

void add_label_fields(const BagReader& bag, const BagTopic& topic, BagOmissions& omitted) {
  bag.read_while({topic.name}, [&](const BagMessage& message) {
    const PointCloudView cloud(message.fields());
    for (const PointField& field : cloud.layout().fields) {
      if (is_label_field(field.name)) omitted.point_fields.insert(field.name);
    }
    return cloud.size() == 0;
  });
}

}  // namespace

bool is_named_like_truth(std::string_view name) {
  static const std::regex words("truth|mocap|vicon|optitrack|qualisys|vrpn|(^|[^a-z])gt([^a-z]|$)");
  return std::regex_search(lower_case(name), words);
}

bool is_label_field(std::string_view name) {
  static const std::regex words(".*(label|semantic|instance|class).*|objidx|objtag");
  return std::regex_match(lower_case(name), words);
}

BagOmissions find_truth_in(const BagReader& bag, const Secrets& secrets) {
  const Trajectory& truth = secrets.truth;
  const std::string& truth_topic = secrets.truth_topic;
  static const std::regex states_of_a_simulator("gazebo_msgs/msg/(Model|Link)States");
  BagOmissions omitted;
  for (const BagTopic& topic : bag.topics()) {
    if (topic.type == ros_type::point_cloud) add_label_fields(bag, topic, omitted);
    // A scanner may well be called "gt"; odometry and fixes are what trackers send too.
    const SensorReader* reader = reader_of(topic);
    const bool may_hold_poses =
        reader == nullptr || topic.type == ros_type::odometry || topic.type == ros_type::fix;
    if (topic.name == truth_topic || topic.name == '/' + truth_topic ||
        std::regex_match(topic.type, states_of_a_simulator) ||
        (may_hold_poses && is_named_like_truth(topic.name)))
      omitted.topics.insert(topic.name);
  }
  for (const std::string& name : trajectory_topics(bag)) {
    if (const size_t colon = name.find(':'); colon != std::string::npos) {
      const std::string link = name.substr(colon + 1);
      if (is_truth_link(link, truth_topic) || holds_path(bag, name, truth))
        omitted.links.insert(link);
      continue;
    }
    const std::string& type = std::ranges::find(bag.topics(), name, &BagTopic::name)->type;
    if (type != ros_type::fix && (type != ros_type::odometry || holds_path(bag, name, truth)))
      omitted.topics.insert(name);
  }
  return omitted;
}

}  // namespace slamlab
