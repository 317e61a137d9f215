#include "dataset/generate.h"
#include "dataset/messages/message_queue.h"
#include "dataset/truth/sensor_truth.h"
#include "io/dataset/manifest.h"
#include "support/support.h"

namespace slamlab {

namespace {

struct Recorder final : DatasetWriter {
  std::string messages;

  void add_message(size_t /*topic*/, Duration /*received*/, std::string_view message) override {
    messages += message;
  }
  void close() override {}
};

/// Says "a" at 1 s, "b" at 2 s and so on.
struct Ticker final : MessageSource {
  int ticks = 0;

  std::vector<OutputTopic> topics() const override { return {{"/ticks"}}; }
  Duration next_received() const override {
    return ticks < 4 ? from_seconds(ticks + 1) : Duration::max();
  }
  void emit(const Sink& sink) override { sink("/ticks", std::string(1, "abcd"[ticks++])); }
};

TEST(MessageQueue, HoldsALateSweepBackUntilNothingCanComeBeforeIt) {
  Writers writers;
  writers.push_back(std::make_unique<Recorder>());
  std::vector<std::unique_ptr<MessageSource>> sources;
  sources.push_back(std::make_unique<Ticker>());
  MessageQueue queue(writers, {{"/points"}, {"/ticks"}}, std::move(sources));
  queue.write("/points", from_seconds(3.5), "Y", from_seconds(1.5));
  queue.write("/points", from_seconds(1.5), "X", Duration::max());
  queue.close();
  EXPECT_EQ(dynamic_cast<Recorder&>(*writers.front()).messages, "aXbcYd");
}

TEST(PublishedOverride, HidesFaultsAndShowsTheDataSheet) {
  EXPECT_EQ(published_override("rig.sensors.imu.rate_hz", 100), "rig.sensors.imu.rate_hz=100");
  for (const std::string fault : {"clock_offset_s", "mount_error.position.0", "gyro_bias_radps",
                                  "radius_error", "outages_s", "turn_slip"})
    EXPECT_THAT(published_override("rig.sensors.s." + fault, 0.125),
                testing::Not(testing::HasSubstr("0.125")));
}

TEST(Formats, EachWritesTheFolderThatItNames) {
  const TempFolder folder;
  const ScenarioRequest request{
      folder.write("scene.json", R"({"objects": [{"box": [9, 9, 9]}], "realism": "clean",
          "origin": {"lat_deg": 48, "lon_deg": 11},
          "rig": {"sensors": {"top": {"model": "velodyne_vlp16"}, "gnss": {"type": "gnss"}}}})"),
      folder.write("path.csv", "t,x,y,z\n0,0,0,0\n0.2,0.1,0,0\n")};
  const Formats all = formats_named(format_names);
  generate_dataset(request, folder.path() / "data", {.output = {.formats = all}});
  EXPECT_EQ(read_manifest(folder.path() / "data").formats, all);
  for (const Format format : all) {
    const std::filesystem::path written = folder.path() / "data" / place_of(format, all);
    EXPECT_GT(is_directory(written) ? folder_size_bytes(written) : file_size(written), 0)
        << name_of(format);
  }
}

}  // namespace

}  // namespace slamlab
