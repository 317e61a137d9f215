#include "fuzz/readers.h"

#include "core/error.h"
#include "core/files.h"
#include "formats/bag/trajectory_topics.h"
#include "formats/carmen.h"
#include "formats/g2o.h"
#include "formats/ply.h"
#include "formats/points.h"
#include "formats/rinex/navigation.h"
#include "formats/ros/laser_scan.h"
#include "formats/ros/navigation.h"
#include "formats/ros/point_cloud.h"
#include "formats/ros/transforms.h"
#include "formats/ros/types.h"
#include "formats/trajectory_table.h"
#include "formats/velodyne_packets.h"
#include "motion/road/opendrive.h"

namespace slamlab {
namespace {

using File = const std::filesystem::path&;

const std::vector<std::string> message_types{
    ros_type::point_cloud, ros_type::laser_scan, ros_type::imu,  ros_type::fix,
    ros_type::tf,          ros_type::odometry,   ros_type::path, ros_type::pose_stamped};

void decode(const MessageReader& message, const std::string& type) {
  if (type == ros_type::point_cloud) {
    const PointCloudView cloud(message);
    for (const PointField& field : cloud.layout().fields) cloud.values(field);
    cloud.positions();
  } else if (type == ros_type::laser_scan) {
    decode_laser_scan(message);
  } else if (type == ros_type::imu) {
    decode_imu(message);
  } else if (type == ros_type::fix) {
    decode_fix(message);
  } else if (type == ros_type::tf) {
    decode_tf(message);
  } else if (std::ranges::count(message_types, type) > 0) {
    decode_poses(message, type);
  }
}

/// The first byte chooses the type.
void read_message(File file) try {
  const std::string bytes = read_bytes(file);
  ByteReader in(bytes);
  const std::string& type = message_types[in.read<uint8_t>() % message_types.size()];
  decode({in.rest(), MessageEncoding::cdr}, type);
} catch (const DamagedData& error) {
  throw InputError("{}", error.what());
}

void read_whole_bag(File file) {
  const BagReader bag(file);
  std::set<std::string> names;
  for (const BagTopic& topic : bag.topics()) names.insert(topic.name);
  bag.read(names, [](const BagMessage& message) { decode(message.fields(), message.topic.type); });
  for (const std::string& topic : trajectory_topics(bag)) read_bag_trajectory(bag, topic, "");
}

void read_roads(File file) {
  for (const Road& road : read_opendrive(file)) {
    for (const LaneSection& section : road.sections) {
      road.T_world_section(section.end_m);
      road.edges(section, section.end_m);
    }
  }
}

void read_packets(File file) {
  std::vector<VelodynePacket> packets;
  find_velodyne_packets(read_bytes(file), packets);
}

void read_orbits(File file) {
  const Navigation navigation = read_rinex_navigation(file);
  for (const Ephemeris& record : navigation.records) record.toe_gps();
  format_rinex_navigation(navigation);
}

}  // namespace

const std::map<std::string, std::function<void(File)>>& fuzzed_readers() {
  static const std::map<std::string, std::function<void(File)>> readers{
      {"carmen", [](File file) { read_carmen_log(file); }},
      {"cdr", read_message},
      {"g2o", [](File file) { read_g2o(file); }},
      {"las", [](File file) { read_las(file); }},
      {"mcap", read_whole_bag},
      {"opendrive", read_roads},
      {"pcap", read_packets},
      {"pcd", [](File file) { read_pcd(file); }},
      {"ply", [](File file) { read_ply(file); }},
      {"rinex", read_orbits},
      {"ros1", read_whole_bag},
      {"table", [](File file) { read_trajectory_table(file); }}};
  return readers;
}

}  // namespace slamlab
