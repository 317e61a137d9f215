#include "dataset/writers/writer.h"

namespace slamlab {

namespace {

template <Format storage>
class Rosbag2Writer final : public DatasetWriter {
 public:
  explicit Rosbag2Writer(const WriterContext& context)
      : start_time_(context.stage.settings().start_time),
        bag_(context.dataset / place_of(storage, context.options.formats), storage, context.topics,
             context.options.compression) {}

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
        bag_(create_ros1(context.dataset / place_of(Format::rosbag1), context.topics,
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

extern const OutputFormat rosbag1_format{Format::rosbag1, open_writer<Rosbag1Writer>};
extern const OutputFormat mcap_format{Format::mcap, open_writer<Rosbag2Writer<Format::mcap>>};
extern const OutputFormat sqlite3_format{Format::sqlite3,
                                         open_writer<Rosbag2Writer<Format::sqlite3>>};

}  // namespace slamlab
