#include "recording/recording.h"
#include "io/bag/writer.h"
#include "io/ros/scans.h"
#include "io/ros/transforms.h"
#include "io/ros/types.h"
#include "io/trajectory/trajectory_file.h"
#include "recording/offer.h"
#include "recording/source.h"
#include "recording/withheld/bag_truth.h"
#include "support/support.h"

namespace slamlab {

namespace {

Manifest offer_with(const std::string& type, const char* settings = "{}") {
  return {.sensors = {{.type = type, .settings = Json::parse(settings, "settings")}}};
}

TEST(Offer, NamesWhatIsLacking) {
  EXPECT_EQ(why_unmet({.sensors = {"lidar2d|lidar"}}, offer_with("lidar")), "");
  EXPECT_THAT(why_unmet({.sensors = {"imu"}}, offer_with("lidar")), testing::HasSubstr("imu"));
  EXPECT_THAT(why_unmet({.sensors = {point_times_need}},
                        offer_with("lidar", R"({"has_point_times": false})")),
              testing::HasSubstr("no times"));
  EXPECT_THAT(why_unmet({.sensors = {odometry_tf_need}}, offer_with("wheels")),
              testing::HasSubstr("/tf"));
  EXPECT_EQ(why_unmet({.sensors = {odometry_tf_need}}, offer_with("wheels", R"({"tf": true})")),
            "");
}

TEST(Offer, OnlyARecordingIsBoundToItsFormat) {
  Manifest offer = offer_with("lidar");
  const Needs any_bag{.named_formats = {Format::mcap}}, ros1{.named_formats = {Format::rosbag1}};
  EXPECT_EQ(why_unmet(ros1, offer), "");
  offer.source = Manifest::Source::recording;
  offer.formats = {Format::sqlite3};
  EXPECT_EQ(why_unmet(any_bag, offer), "");
  EXPECT_NE(why_unmet(ros1, offer), "");
  EXPECT_EQ(why_unmet({.named_formats = {Format::rosbag1}, .normal_form = Format::rosbag1}, offer),
            "");
}

TEST(Withheld, NamesAreMatchedAsWords) {
  for (const char* name : {"/ground_truth", "/Vicon/robot", "/gt", "gt_poses.txt", "/odom_gt"})
    EXPECT_TRUE(is_named_like_truth(name)) << name;
  for (const char* name : {"/odom", "/wavelength", "/imu/data", "length.txt"})
    EXPECT_FALSE(is_named_like_truth(name)) << name;
}

/// Random scans and a tracker's poses, in any storage: what is adopted has just the scans.
TEST(Adoption, KeepsEveryScanAndDropsTheTruth) {
  Draws draws(3);
  for (const Format storage : {Format::mcap, Format::sqlite3, Format::rosbag1}) {
    const TempFolder folder;
    const Pose T_body_laser = draws.pose(1);
    const Time start(std::chrono::seconds(100));
    BagWriter bag(folder.path() / "drive", storage,
                  {{"/tf_static", ros_type::tf, true},
                   {"/scan", ros_type::laser_scan},
                   {"/where", ros_type::pose_stamped}});
    bag.write(0, start, encode_tf({{{start, "base_link"}, "laser", T_body_laser}}));
    std::vector<float> written;
    for (int i = 0; i < 20; ++i) {
      const Time stamp = start + i * std::chrono::milliseconds(100);
      written.push_back(static_cast<float>(draws.between(1, 9)));
      bag.write(1, stamp,
                encode_laser_scan(
                    {.header = {stamp, "laser"}, .max_range_m = 10, .ranges_m = {written.back()}}));
      bag.write(2, stamp, encode_pose_stamped({stamp, "room"}, draws.pose(5)));
    }
    bag.close();

    const std::filesystem::path input = folder.path() / "input";
    const auto [manifest, truth] =
        adopt_recording({folder.path() / "drive", folder.path() / "drive:/where"}, input);
    EXPECT_EQ(truth.size(), 20);
    ASSERT_EQ(manifest.sensors.size(), 1);
    EXPECT_NEAR(manifest.sensors[0].rate_hz, 10, 1e-6);
    EXPECT_TRUE(manifest.sensors[0].T_body_sensor.isApprox(T_body_laser, 1e-9));
    EXPECT_THAT([&] { read_trajectory({.file = input / "bag"}); }, is_refused_with("no pose"));

    write_manifest(input, manifest);
    std::vector<float> read;
    Recording::open(input, {.lidars = SensorChoice::Lidars::planar_or_one_3d})
        ->for_each_scan([&](const Scan& scan) { read.push_back(scan.points.at(0).position.x); });
    EXPECT_EQ(read, written);
  }
}

}  // namespace

}  // namespace slamlab
