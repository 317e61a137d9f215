#pragma once

#include <filesystem>
#include <map>
#include <memory>

#include "io/bag/reader.h"

namespace slamlab {

/// One file of a bag.
class StorageReader {
 public:
  virtual ~StorageReader() = default;

  virtual Format storage() const = 0;
  /// By the file's own ids. Several may share a name.
  const std::map<int64_t, BagTopic>& topics() const { return topics_; }
  /// Throws DamagedData at the first fault, after visiting all that precedes it.
  virtual void read(const std::set<std::string>& wanted, const MessageVisitor& visit) = 0;

  /// Warns, once, that only part of the file could be read.
  void report_damage(std::string_view cause);

 protected:
  explicit StorageReader(std::string name) : name_(std::move(name)) {}

  /// Finds the topics and their counts the slow way, for a file that lacks its index.
  void count_by_reading();
  /// Hands a message to `visit` if its topic is wanted. An empty `wanted` stands for all topics.
  void deliver(int64_t topic_id, Time received, std::string_view payload,
               const std::set<std::string>& wanted, const MessageVisitor& visit) const;
  bool is_wanted(int64_t topic_id, const std::set<std::string>& wanted) const;

  /// Whether the index shows that the chunk at this offset holds nothing that is wanted.
  bool can_skip_chunk(uint64_t offset, const std::set<std::string>& wanted) const;

  std::map<int64_t, BagTopic> topics_;
  std::map<uint64_t, std::vector<int64_t>> chunk_topics_;

 private:
  std::string name_;
  bool damage_reported_ = false;
};

inline constexpr std::string_view ros1_magic = "#ROSBAG V2.0\n";

/// `name` is for messages. Each throws DamagedData when nothing at all can be read.
std::unique_ptr<StorageReader> open_mcap(const std::filesystem::path& file,
                                         const std::string& name);
std::unique_ptr<StorageReader> open_ros1(const std::filesystem::path& file,
                                         const std::string& name);
std::unique_ptr<StorageReader> open_sqlite(const std::filesystem::path& file,
                                           const std::string& name);

/// Whether rosbag2's `offered_qos_profiles` are transient-local, by number or in words.
bool is_latched(std::string_view qos_profiles);

/// "package/msg/Type", also for ROS 1's "package/Type".
std::string full_type_name(std::string_view type);

}  // namespace slamlab
