#include "io/bag/reader.h"
#include "io/bag/writer.h"
#include "io/cloud/cloud_file.h"
#include "io/geo/occupancy_map.h"
#include "io/ros/navigation.h"
#include "io/ros/types.h"
#include "io/trajectory/trajectory_file.h"
#include "support/support.h"

namespace slamlab {

namespace {

TEST(RoundTrip, OfCloudsKeepsMapCoordinates) {
  const TempFolder folder;
  Draws draws(1);
  Cloud cloud(50);
  for (Point& point : cloud) point = draws.within<Point>(5e6);
  const std::vector<double> distances_m(cloud.size(), 0.5);
  for (const char* name : {"a.ply", "a.pcd", "a.xyz", "a.csv"}) {
    EXPECT_EQ(read_cloud(folder.write(name, format_cloud(name, cloud))), cloud) << name;
    EXPECT_EQ(read_cloud(folder.write(name, format_cloud(name, cloud, distances_m))), cloud)
        << name;
  }
}

TEST(RoundTrip, OfTrajectoriesKeepsEveryNanosecond) {
  const TempFolder folder;
  Draws draws(2);
  Trajectory path;
  for (int64_t i = 0; i < 30; ++i)
    path.append(Time(Duration(1'700'000'000'000'000'001 + i * 100'000'007)), draws.pose(100));
  for (const TrajectoryFormat format :
       {TrajectoryFormat::tum, TrajectoryFormat::csv, TrajectoryFormat::kitti}) {
    const Trajectory read =
        read_trajectory({.file = folder.write("path.txt", format_trajectory(path, format))});
    ASSERT_EQ(read.size(), path.size());
    EXPECT_EQ(read.stamps, format == TrajectoryFormat::kitti ? std::vector<Time>() : path.stamps);
    for (size_t i = 0; i < path.size(); ++i)
      EXPECT_LT(pose_difference(read.poses[i], path.poses[i]).norm(), 1e-6);
  }
}

TEST(RoundTrip, OfBagsKeepsMessagesInOrder) {
  for (const Format storage : {Format::mcap, Format::sqlite3}) {
    const TempFolder folder;
    BagWriter writer(folder.path() / "bag", storage, {{"/imu", ros_type::imu}});
    std::vector<double> sent, received;
    for (int i = 1; i <= 300; ++i) {
      const Time stamp(from_seconds(i));
      writer.write(0, stamp,
                   encode_imu({.header = {stamp, "imu"},
                               .angular_rate_radps = {0, 0, sent.emplace_back(1.0 / i)},
                               .specific_force_mps2 = Vector3::Zero()}));
    }
    writer.close();
    BagReader(folder.path() / "bag").read({"/imu"}, [&](const BagMessage& message) {
      received.push_back(decode_imu(message.fields()).angular_rate_radps.z());
    });
    EXPECT_EQ(received, sent);
  }
}

TEST(RoundTrip, OfOccupancyMapsKeepsWhichWayIsUp) {
  using enum Occupancy;
  const TempFolder folder;
  const OccupancyMap map{0.25, {-3, 2, 0}, 3, {occupied, free, free, unknown, unknown, free}};
  write_occupancy_map(folder.path() / "map.yaml", map);
  const OccupancyMap read = read_occupancy_map(folder.path() / "map.yaml");
  EXPECT_EQ(read.cells, map.cells);
  EXPECT_EQ(read.occupied_centres(), (Cloud{{-2.875, 2.125, 0}}));
}

}  // namespace

}  // namespace slamlab
