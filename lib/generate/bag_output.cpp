#include "generate/bag_output.h"

#include <algorithm>

#include "core/program.h"

namespace slamlab {

BagOutput::BagOutput(const std::filesystem::path& dataset, const OutputOptions& options,
                     Time start_time, std::vector<OutputTopic> topics,
                     std::vector<MessageSource*> sources)
    : start_time_(start_time), topics_(std::move(topics)), sources_(std::move(sources)) {
  for (const MessageSource* source : sources_)
    std::ranges::copy(source->topics(), std::back_inserter(topics_));
  if (options.formats.contains(OutputFormat::mcap))
    writers_.emplace_back(dataset / "bag", BagStorage::mcap, topics_);
  if (options.formats.contains(OutputFormat::sqlite3))
    writers_.emplace_back(dataset / (writers_.empty() ? "bag" : "bag_sqlite3"), BagStorage::sqlite3,
                          topics_);
}

void BagOutput::write_now(const std::string& topic, Duration received, std::string_view message) {
  const size_t index = std::ranges::find(topics_, topic, &OutputTopic::name) - topics_.begin();
  for (BagWriter& writer : writers_) writer.write(index, start_time_ + received, message);
}

void BagOutput::catch_up_to(Duration time) {
  while (true) {
    throw_if_interrupted();
    const auto source = std::ranges::min_element(sources_, {}, &MessageSource::next_received);
    const Duration of_source = sources_.empty() ? Duration::max() : (*source)->next_received();
    const Duration next =
        waiting_.empty() ? of_source : std::min(of_source, waiting_.begin()->first);
    if (next > time || next == Duration::max()) return;
    if (next == of_source) {
      (*source)->emit([&](const std::string& topic, std::string_view message) {
        write_now(topic, next, message);
      });
    } else {
      write_now(waiting_.begin()->second.first, next, waiting_.begin()->second.second);
      waiting_.erase(waiting_.begin());
    }
  }
}

void BagOutput::write(const std::string& topic, Duration received, std::string_view message,
                      Duration horizon) {
  catch_up_to(std::min(received, horizon));
  if (received <= horizon) return write_now(topic, received, message);
  waiting_.emplace(received, std::pair(topic, std::string(message)));
}

void BagOutput::close() {
  catch_up_to(Duration::max());
  for (BagWriter& writer : writers_) writer.close();
}

}  // namespace slamlab
