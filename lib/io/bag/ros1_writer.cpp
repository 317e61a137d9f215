#include <map>

#include "core/output_file.h"
#include "io/bag/ros1.h"
#include "io/bag/storage_reader.h"
#include "io/bag/writer.h"
#include "io/compression.h"
#include "io/ros/ros1_type.h"

namespace slamlab {
namespace {

/// A run of counted "name=value" fields.
class FieldList {
 public:
  FieldList() = default;
  explicit FieldList(Ros1Op op) { number<Ros1Op>("op", op); }

  FieldList& text(const std::string& name, std::string_view value) {
    out_.counted((name + '=').append(value));
    return *this;
  }
  template <typename Value = uint32_t>
  FieldList& number(const std::string& name, std::type_identity_t<Value> value) {
    return text(name, ByteWriter().put(value).bytes());
  }

  const std::string& bytes() const { return out_.bytes(); }
  /// A whole record, of which this is the header.
  std::string with(std::string_view data) const {
    return ByteWriter().counted(bytes()).counted(data).bytes();
  }

 private:
  ByteWriter out_;
};

/// Format 2.0. A topic's index is its connection's id.
class Ros1Writer final : public StorageWriter {
 public:
  Ros1Writer(const std::filesystem::path& path, const std::vector<OutputTopic>& topics,
             std::string codec)
      : path_(path), file_(path), codec_(std::move(codec)) {
    for (const OutputTopic& topic : topics)
      connections_.push_back(
          {topic, topic.copied ? std::nullopt : std::optional(Ros1Type(topic.type))});
    file_.write(ros1_magic);
    file_.write(bag_header(0));
  }

  void write(size_t topic, Time received, std::string_view payload) override {
    constexpr size_t chunk_bytes = 768 << 10;
    Connection& connection = connections_[topic];
    if (connection.count == 0) chunk_.raw(connection_record(topic));
    first_ = indices_.empty() ? received : std::min(first_, received);
    last_ = indices_.empty() ? received : std::max(last_, received);
    indices_[topic].raw(ros1_time(received)).u32(chunk_.size());
    chunk_.raw(FieldList(Ros1Op::message)
                   .number("conn", topic)
                   .text("time", ros1_time(received))
                   .with(connection.type ? connection.type->from_cdr(payload, connection.count)
                                         : payload));
    ++connection.count;
    if (chunk_.size() >= chunk_bytes) write_chunk();
  }

  void close() override {
    if (!indices_.empty()) write_chunk();
    const uint64_t index_position = file_.size();
    for (size_t topic = 0; topic < connections_.size(); ++topic) {
      if (connections_[topic].count > 0) file_.write(connection_record(topic));
    }
    file_.write(chunk_infos_);
    file_.close();

    std::fstream head(path_, std::ios::in | std::ios::out | std::ios::binary);
    head << ros1_magic << bag_header(index_position) << std::flush;
    if (!head) throw std::runtime_error("cannot complete " + path_.string());
  }

 private:
  struct Connection {
    OutputTopic topic;
    std::optional<Ros1Type> type;  ///< To convert to; empty for a copied topic.
    uint32_t count = 0;
  };

  /// Padded, so that ROS's tools can rewrite it in place.
  std::string bag_header(uint64_t index_position) const {
    constexpr size_t padded_bytes = 4096;
    FieldList header(Ros1Op::bag_header);
    header.number<uint64_t>("index_pos", index_position)
        .number("conn_count", std::ranges::count_if(connections_, &Connection::count))
        .number("chunk_count", chunk_count_);
    return header.with(std::string(padded_bytes - header.bytes().size(), ' '));
  }

  std::string connection_record(size_t id) const {
    const Connection& connection = connections_[id];
    const StoredType type = connection.type
                                ? StoredType{.name = connection.type->name(),
                                             .definition = connection.type->definition(),
                                             .md5sum = connection.type->md5sum()}
                                : connection.topic.copied.value_or(StoredType());
    FieldList description;
    description.text("topic", connection.topic.name)
        .text("type", type.name)
        .text("md5sum", type.md5sum)
        .text("message_definition", type.definition)
        .text("latching", connection.topic.latched ? "1" : "0");
    return FieldList(Ros1Op::connection)
        .number("conn", id)
        .text("topic", connection.topic.name)
        .with(description.bytes());
  }

  void write_chunk() {
    constexpr size_t index_entry_bytes = 12;
    FieldList info(Ros1Op::chunk_info);
    info.number("ver", 1)
        .number<uint64_t>("chunk_pos", file_.size())
        .text("start_time", ros1_time(first_))
        .text("end_time", ros1_time(last_))
        .number("count", indices_.size());
    FieldList header(Ros1Op::chunk);
    header.text("compression", codec_.empty() ? "none" : codec_).number("size", chunk_.size());
    file_.write(codec_.empty() ? header.with(chunk_.bytes())
                               : header.with(compress(codec_, chunk_.bytes())));
    ByteWriter counts;
    for (const auto& [topic, entries] : indices_) {
      const size_t count = entries.size() / index_entry_bytes;
      file_.write(FieldList(Ros1Op::index)
                      .number("ver", 1)
                      .number("conn", topic)
                      .number("count", count)
                      .with(entries.bytes()));
      counts.u32(topic).u32(count);
    }
    chunk_infos_ += info.with(counts.bytes());
    ++chunk_count_;
    chunk_.clear();
    indices_.clear();
  }

  std::filesystem::path path_;
  OutputFile file_;
  std::string codec_;
  std::vector<Connection> connections_;
  std::string chunk_infos_;
  size_t chunk_count_ = 0;

  ByteWriter chunk_;
  Time first_;
  Time last_;
  std::map<size_t, ByteWriter> indices_;
};

}  // namespace

std::unique_ptr<StorageWriter> create_ros1(const std::filesystem::path& file,
                                           const std::vector<OutputTopic>& topics,
                                           const std::string& codec) {
  return std::make_unique<Ros1Writer>(file, topics, codec);
}

}  // namespace slamlab
