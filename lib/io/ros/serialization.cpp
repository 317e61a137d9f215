#include "io/ros/serialization.h"

namespace slamlab {

CdrWriter& CdrWriter::string(std::string_view text) {
  count(text.size() + 1);
  out_.raw(text).put('\0');
  return *this;
}

CdrWriter& CdrWriter::header(const MessageHeader& header) {
  const int64_t stamp_ns = to_nanoseconds(header.stamp);
  return count(stamp_ns / 1'000'000'000).count(stamp_ns % 1'000'000'000).string(header.frame);
}

MessageReader::MessageReader(std::string_view payload, MessageEncoding encoding)
    : in_(payload), is_cdr_(encoding == MessageEncoding::cdr) {
  if (is_cdr_) big_endian_ = (in_.take(4)[1] & 1) == 0;
  body_size_ = in_.rest().size();
}

void MessageReader::align_to(size_t size) {
  const size_t offset = body_size_ - in_.rest().size();
  in_.take((size - offset % size) % size);
}

std::string MessageReader::string() {
  const std::string_view text = byte_array();
  return std::string(is_cdr_ && text.ends_with('\0') ? text.substr(0, text.size() - 1) : text);
}

std::string MessageReader::frame() {
  const std::string name = string();
  return name.starts_with('/') ? name.substr(1) : name;
}

MessageHeader MessageReader::header() {
  if (!is_cdr_) read<uint32_t>();  // The sequence number.
  const std::chrono::seconds seconds(is_cdr_ ? int64_t{read<int32_t>()} : read<uint32_t>());
  const Duration fraction(read<uint32_t>());
  return {Time(seconds + fraction), frame()};
}

}  // namespace slamlab
