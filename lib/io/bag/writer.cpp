#include "io/bag/writer.h"

#include <fmt/core.h>

#include <numeric>

#include "config/json.h"
#include "core/output_file.h"
#include "core/text.h"

namespace slamlab {
namespace {

const char* file_name(Format storage) {
  if (storage == Format::rosbag1) return "bag_0.bag";
  return storage == Format::mcap ? "bag_0.mcap" : "bag_0.db3";
}

}  // namespace

std::string OutputTopic::qos_profiles() const {
  // Numbers, not words: Humble reads only those. Reliable, and transient-local or volatile.
  return fmt::format(
      "- history: 1\n  depth: {0}\n  reliability: 1\n  durability: {1}\n  deadline:{2}\n"
      "  lifespan:{2}\n  liveliness: 1\n  liveliness_lease_duration:{2}\n"
      "  avoid_ros_namespace_conventions: false",
      latched ? 1 : 10, latched ? 1 : 2, "\n    sec: 9223372036\n    nsec: 854775807");
}

std::unique_ptr<StorageWriter> create_storage(const std::filesystem::path& file, Format storage,
                                              const std::vector<OutputTopic>& topics,
                                              const std::string& codec) {
  if (storage == Format::sqlite3) return create_sqlite(file, topics);
  return (storage == Format::mcap ? create_mcap : create_ros1)(file, topics, codec);
}

BagWriter::BagWriter(std::filesystem::path folder, Format storage, std::vector<OutputTopic> topics,
                     const std::string& codec)
    : folder_(std::move(folder)),
      storage_(storage),
      topics_(std::move(topics)),
      counts_(topics_.size()) {
  std::filesystem::create_directories(folder_);
  file_ = create_storage(folder_ / file_name(storage), storage, topics_, codec);
}

void BagWriter::write(size_t topic, Time received, std::string_view payload) {
  file_->write(topic, received, payload);
  ++counts_[topic];
  first_ = std::min(first_, received);
  last_ = std::max(last_, received);
}

void BagWriter::close() {
  file_->close();
  if (storage_ == Format::rosbag1) return;
  if (first_ > last_) first_ = last_ = Time();
  write_file(folder_ / "metadata.yaml", metadata());
}

std::string BagWriter::metadata() const {
  std::string topics;  // JSON's strings are YAML's double-quoted ones.
  for (size_t i = 0; i < topics_.size(); ++i) {
    topics += fmt::format(R"(
    - topic_metadata:
        name: {}
        type: {}
        serialization_format: cdr
        offered_qos_profiles: {}
      message_count: {})",
                          topics_[i].name, topics_[i].type,
                          trim(Json(topics_[i].qos_profiles()).dump()), counts_[i]);
  }
  return fmt::format(R"(rosbag2_bagfile_information:
  version: 5
  storage_identifier: {0}
  duration:
    nanoseconds: {1}
  starting_time:
    nanoseconds_since_epoch: {2}
  message_count: {3}
  topics_with_message_count:{4}
  compression_format: ""
  compression_mode: ""
  relative_file_paths:
    - {5}
  files:
    - path: {5}
      starting_time:
        nanoseconds_since_epoch: {2}
      duration:
        nanoseconds: {1}
      message_count: {3}
)",
                     name_of(storage_), (last_ - first_).count(), to_nanoseconds(first_),
                     std::reduce(counts_.begin(), counts_.end()), topics, file_name(storage_));
}

}  // namespace slamlab
