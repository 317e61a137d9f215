#include <libdeflate.h>

#include "io/bag/mcap.h"
#include "io/bag/storage_reader.h"
#include "io/bytes.h"
#include "io/compression.h"

namespace slamlab {
namespace {

using mcap::Opcode;

class McapReader final : public StorageReader {
 public:
  McapReader(const std::filesystem::path& path, const std::string& name)
      : StorageReader(name), file_(path) {
    if (read_summary()) return;
    count_by_reading();
    if (file_.read(file_.size() - mcap::magic.size(), mcap::magic.size()) != mcap::magic)
      report_damage("its end is missing");
  }

  Format storage() const override { return Format::mcap; }

  void read(const std::set<std::string>& wanted, const MessageVisitor& visit) override {
    for (uint64_t offset = mcap::magic.size();;) {
      ByteReader prefix(file_.read(offset, mcap::record_prefix_size));
      const auto opcode = prefix.read<Opcode>();
      const auto length = prefix.read<uint64_t>();
      if (opcode == Opcode::data_end || opcode == Opcode::footer) return;
      if (opcode == Opcode{0}) throw DamagedData("a record has no type");

      const uint64_t content_start = offset + mcap::record_prefix_size;
      const bool is_whole = length <= file_.size() - content_start;
      if (opcode == Opcode::chunk && !can_skip_chunk(offset, wanted)) {
        read_chunk(ByteReader(file_.read(content_start, length)), wanted, visit);
      } else if (opcode <= Opcode::message && is_whole) {
        handle(opcode, ByteReader(file_.read(content_start, length)), wanted, visit);
      }
      if (!is_whole) throw DamagedData("the data ends early");
      offset = content_start + length;
    }
  }

 private:
  /// False when the file has no usable summary with message counts.
  bool read_summary() try {
    constexpr uint64_t tail_size = mcap::footer_content_size + mcap::magic.size();
    const std::string_view tail = file_.read(file_.size() - tail_size, tail_size);
    if (!tail.ends_with(mcap::magic)) return false;
    const auto summary_start = ByteReader(tail).read<uint64_t>();
    if (summary_start == 0) return false;

    std::map<int64_t, uint64_t> counts;
    ByteReader summary(file_.read(summary_start, file_.size()));
    for (Opcode opcode{}; (opcode = summary.read<Opcode>()) != Opcode::footer;) {
      ByteReader content(summary.take(summary.read<uint64_t>()));
      if (opcode == Opcode::statistics) {
        content.take(42);  // Totals and times.
        counts = read_map(content);
      } else if (opcode == Opcode::chunk_index) {
        content.take(16);  // Times.
        const auto chunk_start = content.read<uint64_t>();
        content.take(8);  // The chunk's length.
        for (const auto& entry : read_map(content))
          chunk_topics_[chunk_start].push_back(entry.first);
      } else if (opcode != Opcode::message) {
        handle(opcode, content, {}, {});
      }
    }
    for (const auto& [channel, count] : counts) {
      if (!topics_.contains(channel) || topics_[channel].type.empty()) return false;
      topics_[channel].count = count;
    }
    return !counts.empty();
  } catch (const DamagedData&) {
    return false;
  }

  static std::map<int64_t, uint64_t> read_map(ByteReader& content) {
    std::map<int64_t, uint64_t> by_channel;
    for (ByteReader entries(content.take_counted()); !entries.at_end();) {
      const auto channel = entries.read<uint16_t>();
      by_channel[channel] = entries.read<uint64_t>();
    }
    return by_channel;
  }

  void read_chunk(ByteReader chunk, const std::set<std::string>& wanted,
                  const MessageVisitor& visit) {
    chunk.take(16);  // Times.
    const auto size = chunk.read<uint64_t>();
    const auto crc = chunk.read<uint32_t>();
    const std::string_view codec = chunk.take_counted();
    const auto stored_size = chunk.read<uint64_t>();
    std::string_view bytes = chunk.rest().substr(0, stored_size);
    const std::string expanded = codec.empty() ? "" : decompress(codec, bytes, size);
    if (!codec.empty()) bytes = expanded;
    if (crc != 0 && bytes.size() == size && libdeflate_crc32(0, bytes.data(), size) != crc) {
      report_damage("a chunk fails its checksum");
      return;
    }
    for (ByteReader records(bytes); !records.at_end();) {
      const auto opcode = records.read<Opcode>();
      handle(opcode, ByteReader(records.take(records.read<uint64_t>())), wanted, visit);
    }
  }

  void handle(Opcode opcode, ByteReader content, const std::set<std::string>& wanted,
              const MessageVisitor& visit) {
    if (opcode < Opcode::schema || opcode > Opcode::message) return;
    const auto id = content.read<uint16_t>();
    if (opcode == Opcode::schema) {
      StoredType& type = schemas_[id];
      for (std::string* text : {&type.name, &type.definition_encoding, &type.definition})
        *text = content.take_counted();
    } else if (opcode == Opcode::channel) {
      BagTopic& topic = topics_[id];
      topic.stored = schemas_[content.read<uint16_t>()];
      topic.type = full_type_name(topic.stored.name);
      topic.name = content.take_counted();
      const std::string_view encoding = content.take_counted();
      topic.stored.message_encoding = encoding;
      topic.latched = is_latched(content.rest());
      topic.encoding = encoding == "ros1" ? MessageEncoding::ros1 : MessageEncoding::cdr;
      if (encoding != "ros1" && encoding != "cdr") topic.type += " as " + std::string(encoding);
    } else {
      content.take(4);  // The sequence number.
      const Time received(Duration(content.read<int64_t>()));
      content.take(8);  // The time of publishing.
      deliver(id, received, content.rest(), wanted, visit);
    }
  }

  InputFile file_;
  std::map<uint16_t, StoredType> schemas_;
};

}  // namespace

std::unique_ptr<StorageReader> open_mcap(const std::filesystem::path& file,
                                         const std::string& name) {
  return std::make_unique<McapReader>(file, name);
}

}  // namespace slamlab
