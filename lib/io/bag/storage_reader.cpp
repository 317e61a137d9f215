#include "io/bag/storage_reader.h"

#include "core/log.h"
#include "core/text.h"

namespace slamlab {

void StorageReader::report_damage(std::string_view cause) {
  if (std::exchange(damage_reported_, true)) return;
  log::warn("{}: the bag is truncated or damaged ({}); using what can be read", name_, cause);
}

void StorageReader::count_by_reading() {
  std::map<const BagTopic*, size_t> counts;
  try {
    read({}, [&](const BagMessage& message) { ++counts[&message.topic]; });
  } catch (const DamagedData& error) {
    if (topics_.empty()) throw;
    report_damage(error.what());
  }
  for (auto& [id, topic] : topics_) topic.count = counts[&topic];
}

bool StorageReader::is_wanted(int64_t topic_id, const std::set<std::string>& wanted) const {
  const auto topic = topics_.find(topic_id);
  return topic != topics_.end() && (wanted.empty() || wanted.contains(topic->second.name));
}

bool StorageReader::can_skip_chunk(uint64_t offset, const std::set<std::string>& wanted) const {
  const auto ids = chunk_topics_.find(offset);
  return !wanted.empty() && ids != chunk_topics_.end() &&
         std::ranges::none_of(ids->second, [&](int64_t id) { return is_wanted(id, wanted); });
}

void StorageReader::deliver(int64_t topic_id, Time received, std::string_view payload,
                            const std::set<std::string>& wanted,
                            const MessageVisitor& visit) const {
  if (is_wanted(topic_id, wanted)) visit({topics_.at(topic_id), received, payload});
}

bool is_latched(std::string_view qos_profiles) {
  return qos_profiles.find("durability: 1") != std::string_view::npos ||
         qos_profiles.find("durability: transient_local") != std::string_view::npos;
}

std::string full_type_name(std::string_view type) {
  return std::ranges::count(type, '/') == 1 ? replace_all(type, "/", "/msg/") : std::string(type);
}

}  // namespace slamlab
