#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/ros/serialization.h"

namespace slamlab {

/// The ROS 1 twin of one of the types that we write.
class Ros1Type {
 public:
  /// "package/msg/Type" or "package/Type".
  explicit Ros1Type(std::string_view type);

  const std::string& name() const { return name_; }
  /// ROS 1 connects only ends that agree on this.
  const std::string& md5sum() const { return md5sum_; }
  /// Its fields, then those of the types that it uses.
  std::string definition() const;

  /// A ROS 2 message without CDR's padding, and with `sequence` in each of its headers.
  std::string from_cdr(std::string_view message, uint32_t sequence) const;

 private:
  struct Field {
    enum class Kind { number, text, message };

    Kind kind = Kind::number;
    size_t size = 0;   ///< Of a number.
    size_t count = 1;  ///< Zero when the message states it.
    size_t part = 0;   ///< The index of a message's type in parts_.
  };

  void convert(MessageReader& in, uint32_t sequence, ByteWriter& out) const;
  void collect(std::vector<const Ros1Type*>& types) const;

  std::string name_;
  bool is_header_;
  std::string_view lines_;
  std::string md5sum_;
  std::vector<Field> fields_;
  std::vector<Ros1Type> parts_;
};

/// Seconds and nanoseconds, as messages and bags hold them.
std::string ros1_time(Time time);

}  // namespace slamlab
