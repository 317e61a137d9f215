#include <fmt/core.h>
#include <libdeflate.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "core/output_file.h"
#include "core/program.h"
#include "io/bag/mcap.h"
#include "io/bag/writer.h"
#include "io/bytes.h"
#include "io/compression.h"
#include "io/ros/types.h"

namespace slamlab {
namespace {

using mcap::Opcode;

/// A record, of which the last `further_bytes` are written separately.
std::string record(Opcode opcode, const ByteWriter& content, size_t further_bytes = 0) {
  return ByteWriter().put(opcode).u64(content.size() + further_bytes).raw(content.bytes()).bytes();
}

uint32_t crc32(std::string_view bytes, uint32_t crc = 0) {
  return bytes.empty() ? crc : libdeflate_crc32(crc, bytes.data(), bytes.size());
}

/// Writes indexed chunks. Channel and schema ids count from 1.
class McapWriter final : public StorageWriter {
 public:
  McapWriter(const std::filesystem::path& path, const std::vector<OutputTopic>& topics,
             std::string codec)
      : file_(path), codec_(std::move(codec)), counts_(topics.size()) {
    for (const OutputTopic& topic : topics) add_channel(topic);
    file_.write(mcap::magic);
    file_.write(record(Opcode::header, ByteWriter().counted("ros2").counted(
                                           fmt::format("slamlab {}", program_version()))));
    file_.write(schemas_);
    file_.write(channels_);
  }

  void write(size_t topic, Time received, std::string_view payload) override {
    constexpr size_t chunk_bytes = 256 << 10;
    const uint64_t time_ns = to_nanoseconds(received);
    chunk_span_.include(time_ns);
    file_span_.include(time_ns);
    message_indices_[topic + 1].u64(time_ns).u64(chunk_.size());
    chunk_.raw(record(Opcode::message,
                      ByteWriter().u16(topic + 1).u32(counts_[topic]++).u64(time_ns).u64(time_ns),
                      payload.size()));
    if (chunk_.size() + payload.size() < chunk_bytes) {
      chunk_.raw(payload);
    } else {
      write_chunk(payload);
    }
  }

  void close() override {
    if (chunk_.size() > 0) write_chunk("");
    file_.write(record(Opcode::data_end, ByteWriter().u32(0)));

    const uint64_t summary_start = file_.size();
    std::string summary;
    std::string offsets;
    for (const auto& [opcode, group] : {std::pair{Opcode::schema, schemas_},
                                        {Opcode::channel, channels_},
                                        {Opcode::statistics, statistics()},
                                        {Opcode::chunk_index, chunk_indices_}}) {
      offsets +=
          record(Opcode::summary_offset,
                 ByteWriter().put(opcode).u64(summary_start + summary.size()).u64(group.size()));
      summary += group;
    }
    const uint64_t offsets_start = summary_start + summary.size();
    summary += offsets + record(Opcode::footer, ByteWriter().u64(summary_start).u64(offsets_start),
                                sizeof(uint32_t));
    file_.write(summary);
    file_.write(ByteWriter().u32(crc32(summary)).raw(mcap::magic).bytes());
    file_.close();
  }

 private:
  struct Span {
    uint64_t first_ns = UINT64_MAX;
    uint64_t last_ns = 0;

    void include(uint64_t time_ns) {
      first_ns = std::min(first_ns, time_ns);
      last_ns = std::max(last_ns, time_ns);
    }
    std::string bytes() const {
      return ByteWriter().u64(std::min(first_ns, last_ns)).u64(last_ns).bytes();
    }
  };

  void add_channel(const OutputTopic& topic) {
    const StoredType type =
        topic.copied ? *topic.copied
                     : StoredType{topic.type, "cdr", "ros2msg", ros_type::definition(topic.type)};
    const auto [schema, is_new] = schema_ids_.emplace(topic.type, schema_ids_.size() + 1);
    if (is_new) {
      schemas_ += record(Opcode::schema, ByteWriter()
                                             .u16(schema->second)
                                             .counted(type.name)
                                             .counted(type.definition_encoding)
                                             .counted(type.definition));
    }
    ByteWriter metadata;
    metadata.counted("offered_qos_profiles").counted(topic.qos_profiles());
    channels_ += record(Opcode::channel, ByteWriter()
                                             .u16(++channel_count_)
                                             .u16(schema->second)
                                             .counted(topic.name)
                                             .counted(type.message_encoding)
                                             .counted(metadata.bytes()));
  }

  /// `tail` ends the chunk's last message. Uncompressed, it goes to the file without being copied.
  void write_chunk(std::string_view tail) {
    const uint64_t chunk_start = file_.size();
    const uint64_t size = chunk_.size() + tail.size();
    const uint32_t crc = crc32(tail, crc32(chunk_.bytes()));
    if (!codec_.empty()) {
      const std::string packed = compress(codec_, chunk_.raw(tail).bytes());
      chunk_.clear();
      chunk_.raw(packed);
      tail = {};
    }
    const uint64_t stored_size = chunk_.size() + tail.size();
    file_.write(record(
        Opcode::chunk,
        ByteWriter().raw(chunk_span_.bytes()).u64(size).u32(crc).counted(codec_).u64(stored_size),
        stored_size));
    file_.write(chunk_.bytes());
    file_.write(tail);

    const uint64_t indices_start = file_.size();
    ByteWriter index_offsets;
    for (const auto& [channel, entries] : message_indices_) {
      index_offsets.u16(channel).u64(file_.size());
      file_.write(
          record(Opcode::message_index, ByteWriter().u16(channel).counted(entries.bytes())));
    }
    ByteWriter index;
    index.raw(chunk_span_.bytes()).u64(chunk_start).u64(indices_start - chunk_start);
    index.counted(index_offsets.bytes()).u64(file_.size() - indices_start);
    chunk_indices_ += record(Opcode::chunk_index, index.counted(codec_).u64(stored_size).u64(size));

    ++chunk_count_;
    chunk_.clear();
    chunk_span_ = {};
    message_indices_.clear();
  }

  std::string statistics() const {
    ByteWriter counts;
    for (size_t i = 0; i < counts_.size(); ++i) counts.u16(i + 1).u64(counts_[i]);
    ByteWriter content;
    content.u64(std::reduce(counts_.begin(), counts_.end()));
    content.u16(schema_ids_.size()).u32(channel_count_).u32(0).u32(0).u32(chunk_count_);
    return record(Opcode::statistics, content.raw(file_span_.bytes()).counted(counts.bytes()));
  }

  OutputFile file_;
  std::string codec_;
  std::map<std::string, size_t> schema_ids_;
  std::string schemas_;
  std::string channels_;
  size_t channel_count_ = 0;
  std::vector<uint64_t> counts_;
  Span file_span_;

  ByteWriter chunk_;
  Span chunk_span_;
  std::map<size_t, ByteWriter> message_indices_;
  std::string chunk_indices_;
  size_t chunk_count_ = 0;
};

}  // namespace

std::unique_ptr<StorageWriter> create_mcap(const std::filesystem::path& file,
                                           const std::vector<OutputTopic>& topics,
                                           const std::string& codec) {
  return std::make_unique<McapWriter>(file, topics, codec);
}

}  // namespace slamlab
