#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace slamlab {

/// This process's place in the domain of $ROS_DOMAIN_ID. It stays on this host, unless
/// $CYCLONEDDS_URI says otherwise.
class Participant {
 public:
  Participant();
  Participant(const Participant&) = delete;
  Participant& operator=(const Participant&) = delete;
  ~Participant();

  int32_t handle() const { return handle_; }

 private:
  int32_t handle_ = 0;
};

/// Publishes messages of any ROS 2 type that are serialised already. It ends with its participant.
class Publisher {
 public:
  Publisher(const Participant& participant, const std::string& topic, const std::string& type);

  bool has_subscriber() const;
  /// False when a subscriber has stopped taking messages.
  bool publish(std::string_view cdr) const;
  /// Waits a few seconds at most for subscribers to have all.
  void flush() const;

 private:
  int32_t writer_ = 0;
};

}  // namespace slamlab
