#include "io/bag/copy.h"

#include "core/program.h"
#include "io/bag/trajectory_topics.h"
#include "io/bag/writer.h"
#include "io/ros/ros1_type.h"
#include "io/ros/scans.h"
#include "io/ros/transforms.h"
#include "io/ros/types.h"

namespace slamlab {

namespace {

/// Empty when no transform is left.
std::string without_links(const BagMessage& message, const std::set<std::string>& links) {
  std::vector<StampedTransform> transforms = decode_tf(message.fields());
  const size_t erased = std::erase_if(transforms, [&](const StampedTransform& transform) {
    return links.contains(transform.header.frame + '.' + transform.child_frame);
  });
  if (erased == 0) return std::string(message.payload);
  if (transforms.empty()) return "";
  static const Ros1Type ros1_tf(ros_type::tf);
  const std::string cdr = encode_tf(transforms);
  return message.topic.encoding == MessageEncoding::ros1 ? ros1_tf.from_cdr(cdr, 0) : cdr;
}

std::string with_zeros(const BagMessage& message, const std::set<std::string>& fields) {
  std::string payload(message.payload);
  const PointCloudView cloud({payload, message.topic.encoding});
  for (const PointField& field : cloud.layout().fields) {
    if (fields.contains(field.name)) cloud.zero(field, payload);
  }
  return payload;
}

template <typename Writer>
void copy_messages(const BagReader& bag, const BagOmissions& omitted,
                   const std::vector<OutputTopic>& topics, Writer& writer) {
  std::map<std::string, size_t> indices;
  std::set<std::string> names;
  for (const OutputTopic& topic : topics) indices[*names.insert(topic.name).first] = indices.size();
  bag.read(names, [&](const BagMessage& message) {
    throw_if_interrupted();
    const auto write = [&](std::string_view payload) {
      writer.write(indices.at(message.topic.name), message.received, payload);
    };
    if (is_tf(message.topic) && !omitted.links.empty()) {
      if (const std::string rest = without_links(message, omitted.links); !rest.empty())
        write(rest);
    } else if (message.topic.type == ros_type::point_cloud && !omitted.point_fields.empty()) {
      write(with_zeros(message, omitted.point_fields));
    } else {
      write(message.payload);
    }
  });
  writer.close();
}

}  // namespace

void copy_bag(const BagReader& bag, const BagOmissions& omitted,
              const std::filesystem::path& destination) {
  std::vector<OutputTopic> topics;
  for (const BagTopic& topic : bag.topics()) {
    if (!omitted.topics.contains(topic.name))
      topics.push_back({topic.name, topic.stored.name, topic.latched, topic.stored});
  }
  if (destination.has_extension())
    return copy_messages(bag, omitted, topics, *create_storage(destination, bag.storage(), topics));
  BagWriter folder(destination, bag.storage(), topics);
  copy_messages(bag, omitted, topics, folder);
}

}  // namespace slamlab
