#include "core/files.h"
#include "core/text.h"
#include "io/bag/reader.h"
#include "io/bag/writer.h"
#include "io/cloud/cloud_file.h"
#include "io/geo/occupancy_map.h"
#include "io/mesh/mesh.h"
#include "io/ros/navigation.h"
#include "io/ros/types.h"
#include "io/table/csv_file.h"
#include "io/table/table.h"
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
  for (const TrajectoryFormat format : {TrajectoryFormat::tum, TrajectoryFormat::csv,
                                        TrajectoryFormat::euroc, TrajectoryFormat::kitti}) {
    const Trajectory read =
        read_trajectory({.file = folder.write("path.txt", format_trajectory(path, format))});
    ASSERT_EQ(read.size(), path.size());
    EXPECT_EQ(read.stamps, format == TrajectoryFormat::kitti ? std::vector<Time>() : path.stamps);
    for (size_t i = 0; i < path.size(); ++i)
      EXPECT_LT(pose_difference(read.poses[i], path.poses[i]).norm(), 1e-6);
  }
}

TEST(RoundTrip, OfTablesKeepsEveryDigitInEachDialect) {
  const TempFolder folder;
  Draws draws(3);
  std::vector<double> values(40);
  CsvFile csv(folder.path() / "a.csv", "t,value");
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] = draws.normal() * std::pow(10, draws.between(-12, 12));
    csv.add(Time(from_seconds(0.25 * i)), {values[i]});
  }
  csv.close();
  const std::string plain = read_text(folder.path() / "a.csv");
  for (const char* separator : {",", ";", "\t", " ", "|"}) {
    for (const char* mark : {".", ","}) {
      if (std::string_view(separator) == mark) continue;
      for (const char* line_end : {"\n", "\r\n", "\r"}) {
        const std::string text = replace_all(replace_all(plain, ",", separator), ".", mark);
        const Table table(replace_all(text, "\n", line_end), "a.csv");
        std::vector<double> read;
        for (TableRow row(table); row.next();) read.push_back(row.number(1));
        EXPECT_EQ(read, values) << separator << mark;
        EXPECT_EQ(read_stamps(table, 0).back(), Time(from_seconds(9.75)));
      }
    }
  }
}

TEST(RoundTrip, OfMeshesKeepsEachTrianglesCorners) {
  constexpr size_t count = 30;
  Draws draws(4);
  std::vector<Vertex> corners;
  std::string obj, stl = "solid\n", ply, ply_faces;
  for (size_t i = 0; i < 3 * count; ++i) {
    const Vertex& v = corners.emplace_back(draws.within<Vertex>(5e6));
    const std::string xyz = fmt::format("{} {} {}\n", v[0], v[1], v[2]);
    obj += "v " + xyz + (i % 3 == 2 ? "f -3 -2 -1\n" : "");
    stl += (i % 3 == 0 ? "facet normal 0 0 1\nouter loop\nvertex " : "vertex ") + xyz +
           (i % 3 == 2 ? "endloop\nendfacet\n" : "");
    ply += xyz;
    if (i % 3 == 2) ply_faces += fmt::format("3 {} {} {}\n", i - 2, i - 1, i);
  }
  ply = fmt::format(
      "ply\nformat ascii 1.0\nelement vertex {}\nproperty double x\nproperty double y\n"
      "property double z\nelement face {}\nproperty list uchar int vertex_indices\n"
      "end_header\n{}{}",
      corners.size(), count, ply, ply_faces);
  const TempFolder folder;
  for (const auto& file : {folder.write("a.obj", obj), folder.write("a.stl", stl + "endsolid\n"),
                           folder.write("a.ply", ply)}) {
    const MeshPart part = load_mesh(file).parts.at(0);
    std::vector<Vertex> read;
    for (const Triangle& triangle : part.triangles) {
      for (const uint32_t corner : triangle) read.push_back(part.vertices.at(corner));
    }
    EXPECT_EQ(read, corners) << file;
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
