#include "io/bag/ros1.h"
#include "io/bag/storage_reader.h"
#include "io/bytes.h"
#include "io/compression.h"

namespace slamlab {
namespace {

/// A record's header: a run of counted "name=value" fields.
class RecordFields {
 public:
  explicit RecordFields(std::string_view bytes) : bytes_(bytes) {}

  std::optional<std::string_view> find(std::string_view name) const {
    for (ByteReader in(bytes_); !in.at_end();) {
      const std::string_view field = in.take_counted();
      if (field.substr(0, field.find('=')) == name)
        return field.substr(std::min(field.size(), name.size() + 1));
    }
    return std::nullopt;
  }

  std::string_view text(std::string_view name) const {
    if (const std::optional<std::string_view> found = find(name)) return *found;
    throw DamagedData("a record lacks the field '" + std::string(name) + "'");
  }

  template <typename Value>
  Value value(std::string_view name) const {
    return ByteReader(text(name)).read<Value>();
  }

 private:
  std::string_view bytes_;
};

class Ros1Reader final : public StorageReader {
 public:
  Ros1Reader(const std::filesystem::path& path, const std::string& name)
      : StorageReader(name), file_(path) {
    if (read_index()) return;
    count_by_reading();
    report_damage("its index is missing");
  }

  Format storage() const override { return Format::rosbag1; }

  void read(const std::set<std::string>& wanted, const MessageVisitor& visit) override {
    for (uint64_t offset = ros1_magic.size(); offset < file_.size();) {
      const Record record = record_at(offset);
      const RecordFields fields(record.header);
      if (fields.value<Ros1Op>("op") != Ros1Op::chunk) {
        handle(fields, data_of(record), wanted, visit);
      } else if (!can_skip_chunk(offset, wanted)) {
        // A recorder fills in the sizes when it closes the chunk, so its last one may say zero.
        const bool is_open = record.data_size == 0;
        read_chunk(fields, file_.read(record.data_start, is_open ? UINT32_MAX : record.data_size),
                   wanted, visit);
        if (is_open) return;
      }
      offset = record.data_start + record.data_size;
      if (offset > file_.size()) throw DamagedData("the data ends early");
    }
  }

 private:
  struct Record {
    std::string header;
    uint64_t data_start;
    uint32_t data_size;
  };

  Record record_at(uint64_t offset) {
    const uint64_t header_size = ByteReader(file_.read(offset, 4)).read<uint32_t>();
    ByteReader in(file_.read(offset + 4, header_size + 4));
    return {std::string(in.take(header_size)), offset + header_size + 8, in.read<uint32_t>()};
  }

  std::string_view data_of(const Record& record) {
    return ByteReader(file_.read(record.data_start, record.data_size)).take(record.data_size);
  }

  bool read_index() try {
    const Record first = record_at(ros1_magic.size());
    const RecordFields bag(first.header);
    auto offset = bag.value<uint64_t>("index_pos");
    if (offset == 0) return false;
    for (uint64_t left =
             uint64_t{bag.value<uint32_t>("conn_count")} + bag.value<uint32_t>("chunk_count");
         left > 0; --left) {
      const Record record = record_at(offset);
      const RecordFields fields(record.header);
      ByteReader data(data_of(record));
      handle(fields, data.rest(), {}, [](const BagMessage&) {});
      while (fields.value<Ros1Op>("op") == Ros1Op::chunk_info && !data.at_end()) {
        const auto connection = data.read<uint32_t>();
        topics_[connection].count += data.read<uint32_t>();
        chunk_topics_[fields.value<uint64_t>("chunk_pos")].push_back(connection);
      }
      offset = record.data_start + record.data_size;
    }
    return true;
  } catch (const DamagedData&) {
    chunk_topics_.clear();
    return false;
  }

  void read_chunk(const RecordFields& fields, std::string_view stored,
                  const std::set<std::string>& wanted, const MessageVisitor& visit) {
    const std::string_view codec = fields.text("compression");
    const auto size = fields.value<uint32_t>("size");
    const std::string expanded =
        codec == "none" ? "" : decompress(codec, stored, size > 0 ? size : UINT32_MAX);
    for (ByteReader records(codec == "none" ? stored : expanded); !records.at_end();) {
      const RecordFields inner(records.take_counted());
      handle(inner, records.take_counted(), wanted, visit);
    }
  }

  void handle(const RecordFields& fields, std::string_view data,
              const std::set<std::string>& wanted, const MessageVisitor& visit) {
    const auto op = fields.value<Ros1Op>("op");
    if (op == Ros1Op::connection) {
      const RecordFields description(data);
      const auto given = [&](const char* key) {
        return std::string(description.find(key).value_or(""));
      };
      BagTopic& topic = topics_[fields.value<uint32_t>("conn")];
      topic = {std::string(fields.text("topic")),
               full_type_name(description.text("type")),
               MessageEncoding::ros1,
               topic.count,
               given("latching") == "1",
               {given("type"), "ros1", "ros1msg", given("message_definition"), given("md5sum")}};
    } else if (op == Ros1Op::message) {
      const auto [seconds, nanoseconds] = fields.value<std::array<uint32_t, 2>>("time");
      deliver(fields.value<uint32_t>("conn"),
              Time(std::chrono::seconds(seconds) + Duration(nanoseconds)), data, wanted, visit);
    }
  }

  InputFile file_;
};

}  // namespace

std::unique_ptr<StorageReader> open_ros1(const std::filesystem::path& file,
                                         const std::string& name) {
  return std::make_unique<Ros1Reader>(file, name);
}

}  // namespace slamlab
