#include "dataset/writers/writer.h"
#include "io/dataset/manifest.h"

namespace slamlab {

namespace {

/// The first is bag/; when both storages are asked for, the second is bag_sqlite3/.
template <BagStorage storage>
class Rosbag2Writer final : public DatasetWriter {
 public:
  explicit Rosbag2Writer(const WriterContext& context)
      : start_time_(context.stage.settings().start_time),
        bag_(context.dataset /
                 (storage == BagStorage::sqlite3 && context.options.formats.contains("mcap")
                      ? "bag_sqlite3"
                      : "bag"),
             storage, context.topics, context.options.compression) {}

  void add_message(size_t topic, Duration received, std::string_view message) override {
    bag_.write(topic, start_time_ + received, message);
  }
  void close() override { bag_.close(); }

 private:
  Time start_time_;
  BagWriter bag_;
};

class Rosbag1Writer final : public DatasetWriter {
 public:
  explicit Rosbag1Writer(const WriterContext& context)
      : start_time_(context.stage.settings().start_time),
        bag_(create_ros1(context.dataset / ros1_bag_name, context.topics,
                         context.options.compression)) {}

  void add_message(size_t topic, Duration received, std::string_view message) override {
    bag_->write(topic, start_time_ + received, message);
  }
  void close() override { bag_->close(); }

 private:
  Time start_time_;
  std::unique_ptr<StorageWriter> bag_;
};

}  // namespace

extern const OutputFormat rosbag1_format{"rosbag1", ros1_bag_name, open_writer<Rosbag1Writer>,
                                         nullptr,   nullptr,       true};
extern const OutputFormat mcap_format{
    "mcap", "bag", open_writer<Rosbag2Writer<BagStorage::mcap>>, nullptr, nullptr, true};
extern const OutputFormat sqlite3_format{
    "sqlite3", "bag_sqlite3", open_writer<Rosbag2Writer<BagStorage::sqlite3>>,
    nullptr,   nullptr,       true};

}  // namespace slamlab
