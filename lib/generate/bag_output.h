#pragma once

#include <functional>
#include <map>
#include <memory>

#include "formats/bag/writer.h"
#include "generate/output_formats.h"

namespace slamlab {

/// Something that makes its messages one after another. Times count from the motion's start.
class MessageSource {
 public:
  using Sink = std::function<void(const std::string& topic, std::string_view message)>;

  virtual ~MessageSource() = default;
  virtual std::vector<OutputTopic> topics() const = 0;
  /// Duration::max() when it has no more.
  virtual Duration next_received() const = 0;
  virtual void emit(const Sink& sink) = 0;
};

/// The dataset's bag, in each storage that was asked for. The first is bag/; when both are, the
/// second is bag_sqlite3/. It puts all messages into the order in which they are received.
class BagOutput {
 public:
  /// `topics` are those that write() will be given. The sources are run even with no bag to write.
  BagOutput(const std::filesystem::path& dataset, const OutputOptions& options, Time start_time,
            std::vector<OutputTopic> topics, std::vector<MessageSource*> sources);

  bool is_wanted() const { return !writers_.empty(); }
  /// No later call has a message that is received before `horizon`.
  void write(const std::string& topic, Duration received, std::string_view message,
             Duration horizon);
  void close();

 private:
  void write_now(const std::string& topic, Duration received, std::string_view message);
  void catch_up_to(Duration time);

  Time start_time_;
  std::vector<OutputTopic> topics_;
  std::vector<MessageSource*> sources_;
  std::vector<BagWriter> writers_;
  std::multimap<Duration, std::pair<std::string, std::string>> waiting_;
};

}  // namespace slamlab
