#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/time.h"
#include "io/bag/storage.h"

namespace slamlab {

struct OutputTopic {
  std::string name;
  std::string type;
  bool latched = false;  ///< Replayed to late subscribers too, as /tf_static must be.
  /// Of a topic that is copied from another bag, whose messages are then written as they are.
  std::optional<StoredType> copied;

  /// rosbag2's `offered_qos_profiles`.
  std::string qos_profiles() const;
};

/// One file of a bag.
class StorageWriter {
 public:
  virtual ~StorageWriter() = default;
  virtual void write(size_t topic, Time received, std::string_view payload) = 0;
  virtual void close() = 0;
};

/// `codec` compresses the chunks: "zstd", "lz4", or empty for none.
std::unique_ptr<StorageWriter> create_mcap(const std::filesystem::path& file,
                                           const std::vector<OutputTopic>& topics,
                                           const std::string& codec = "");
/// Takes ROS 2's messages, and stores them as ROS 1's. `codec` is "lz4" or empty.
std::unique_ptr<StorageWriter> create_ros1(const std::filesystem::path& file,
                                           const std::vector<OutputTopic>& topics,
                                           const std::string& codec = "");
std::unique_ptr<StorageWriter> create_sqlite(const std::filesystem::path& file,
                                             const std::vector<OutputTopic>& topics);

std::unique_ptr<StorageWriter> create_storage(const std::filesystem::path& file, Format storage,
                                              const std::vector<OutputTopic>& topics,
                                              const std::string& codec = "");

/// A rosbag2 folder of metadata version 5, the newest that both Humble and Jazzy read; or a
/// folder with one ROS 1 bag.
class BagWriter {
 public:
  BagWriter(std::filesystem::path folder, Format storage, std::vector<OutputTopic> topics,
            const std::string& codec = "");

  /// `topic` indexes the constructor's list. Messages come in order of `received`.
  void write(size_t topic, Time received, std::string_view payload);
  void close();

 private:
  std::string metadata() const;

  std::filesystem::path folder_;
  Format storage_;
  std::vector<OutputTopic> topics_;
  std::vector<size_t> counts_;
  Time first_ = Time::max();
  Time last_ = Time::min();
  std::unique_ptr<StorageWriter> file_;
};

}  // namespace slamlab
