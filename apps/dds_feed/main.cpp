// What `lidargen play --to ros2` starts, so that only this program loads Cyclone DDS.
#include <map>
#include <thread>

#include "common/command_line.h"
#include "core/error.h"
#include "core/log.h"
#include "core/program.h"
#include "core/text.h"
#include "dds_feed/publisher.h"
#include "io/bag/reader.h"
#include "io/live/pacer.h"
#include "io/live/play.h"

namespace slamlab {
namespace {

using namespace std::chrono_literals;
using Publishers = std::map<std::string, Publisher>;

constexpr const char* clock_topic = "/clock";

void await_subscribers(const Publishers& publishers, const std::vector<std::string>& topics) {
  for (const std::string& topic : topics) {
    if (!publishers.contains(topic)) throw InputError("--wait-for: the bag has no topic {}", topic);
  }
  for (const std::string& topic : topics) {
    for (; !publishers.at(topic).has_subscriber(); std::this_thread::sleep_for(20ms))
      throw_if_interrupted();
  }
  // Discovery takes a moment in the other direction too, and what is sent before is lost.
  std::this_thread::sleep_for(1s);
}

std::string encode_clock(Time time) {
  const int64_t time_ns = to_nanoseconds(time);
  return CdrWriter().count(time_ns / 1'000'000'000).count(time_ns % 1'000'000'000).bytes();
}

ExitStatus feed(const PlayRequest& request) {
  const BagReader bag(request.source);
  const Participant participant;
  Publishers publishers;
  std::set<std::string> topics;
  for (const BagTopic& topic : bag.topics()) {
    if (topic.encoding != MessageEncoding::cdr)
      throw InputError("{}: is a ROS 1 bag; play it with 'rosbag play'", bag.name());
    if (request.publishes_clock && topic.name == clock_topic) continue;
    publishers.try_emplace(topic.name, participant, topic.name, topic.type);
    topics.insert(topic.name);
  }
  if (request.publishes_clock)
    publishers.try_emplace(clock_topic, participant, clock_topic, "rosgraph_msgs/msg/Clock");
  await_subscribers(publishers, request.awaited);

  Pacer pacer(request.rate);
  std::optional<Time> tick;
  size_t refused = 0;
  const auto send = [&](const std::string& topic, Time time, std::string_view message) {
    pacer.wait_until(time);
    refused += publishers.at(topic).publish(message) ? 0 : 1;
  };
  bag.read(topics, [&](const BagMessage& message) {
    for (tick = tick.value_or(message.received);
         request.publishes_clock && *tick <= message.received; *tick += 10ms)
      send(clock_topic, *tick, encode_clock(*tick));
    send(message.topic.name, message.received, message.payload);
  });
  fmt::print("{}\n", pacer.summary("message"));
  for (const auto& entry : publishers) entry.second.flush();
  if (refused > 0) log::warn("{} could not be sent", count_of(refused, "message"));
  return ExitStatus::done;
}

}  // namespace
}  // namespace slamlab

int main(int argc, char** argv) {
  using namespace slamlab;
  PlayRequest request;
  return Command::main(
      argc, argv, "slamlab-dds", "Publishes a rosbag2 for 'lidargen play'.", [&](Command command) {
        command.add("bag", request.source, "PATH", "A rosbag2")
            .add("--rate", request.rate, "FACTOR", "Of real time")
            .flag("--clock", request.publishes_clock, "Publish /clock")
            .add("--wait-for", request.awaited, "TOPIC", "Start only when this has a subscriber")
            .run([&] { return feed(request); });
      });
}
