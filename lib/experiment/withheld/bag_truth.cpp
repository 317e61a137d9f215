#include "experiment/withheld/bag_truth.h"

#include <regex>

#include "core/error.h"
#include "core/log.h"
#include "core/statistics.h"
#include "core/text.h"
#include "eval/trajectory/comparison.h"
#include "eval/trajectory/pose_errors.h"
#include "io/bag/trajectory_topics.h"
#include "io/ros/scans.h"
#include "io/ros/types.h"
#include "io/trajectory/records.h"

namespace slamlab {

namespace {

/// Whether one is an export of the other, in any frame. No odometry stays so near the truth.
bool is_same_path(const Trajectory& a, const Trajectory& b) try {
  constexpr double most_m = 0.002, most_share = 2e-4;
  const bool is_a_denser = a.size() > b.size();
  const log::Capture unshown;
  const PosePairs pairs = compare(is_a_denser ? a : b, is_a_denser ? b : a,
                                  {.association = {.interpolate = true}, .align = AlignMode::se3})
                              .pairs;
  return Statistics::of(absolute_errors(pairs).translation_m).rmse <
         std::min(most_m, most_share * pairs.reference.path_lengths_m().back());
} catch (const InputError&) {
  return false;  // They share no time.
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

BagOmissions find_truth_in(const BagReader& bag, const Trajectory& truth,
                           const std::string& truth_topic) {
  static const std::regex states_of_a_simulator("gazebo_msgs/msg/(Model|Link)States");
  static const std::regex of_a_sensor("sensor_msgs/.*|livox_.*");
  BagOmissions omitted;
  for (const BagTopic& topic : bag.topics()) {
    if (topic.type == ros_type::point_cloud) add_label_fields(bag, topic, omitted);
    if (topic.name == truth_topic || topic.name == '/' + truth_topic ||
        std::regex_match(topic.type, states_of_a_simulator) ||
        (is_named_like_truth(topic.name) &&
         (topic.type == ros_type::fix || !std::regex_match(topic.type, of_a_sensor))))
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
