#include "io/trajectory/trajectory_file.h"
#include "support/support.h"

namespace slamlab {
namespace {

Pose pose_below(const std::string& title, const std::string& row) {
  const TempFolder folder;
  return read_trajectory({.file = folder.write("path.txt", title + '\n' + row + '\n')}).poses.at(0);
}

/// A quarter turn and more about z, if its last column is w.
const std::string tum_row = "1700000000 1 2 3 0 0 0.8 0.6";

TEST(Comments, ThatStateNothingChangeNothing) {
  const Pose plain = pose_below("", tum_row);
  for (const char* title : {"# raw xyz and quaternion",
                            "# position of the left foot",
                            "# position (foot)",
                            "# position in foot frame",
                            "# converted from wxyz",
                            "# not wxyz",
                            "# converted from Eigen (wxyz) to TUM",
                            "# converted from positions in mm",
                            "# positions in mm were converted",
                            "# position accuracy 2 mm",
                            "# IMU unit 3 cm above",
                            "# velocity units: mm/s",
                            "# the unit drove one km",
                            "# robot drives north then east at constant height",
                            "# robot drives north later east keeping constant height",
                            "Robot drives north then east at constant height",
                            "Plot of y and x",
                            "# from VERTEX_SE3 lines",
                            "# from $GPGGA, sentences",
                            "# made from a <gpx> file",
                            "% UTC latitude(deg) was dropped"})
    EXPECT_TRUE(pose_below(title, tum_row).isApprox(plain)) << title;
  EXPECT_EQ(pose_below("# we go north, then east and later up", "1 2 3").translation(),
            Vector3(1, 2, 3));
}

TEST(Comments, MayStateTheUnit) {
  for (const char* title :
       {"Units: mm", "# positions in mm", "# All coordinates are in millimetres.", "# unit = mm",
        "Length Units,Millimeters", "# time in s, position in mm", "# Run 3 (units: mm)",
        "# Units: s, mm, deg", "# position [mm]", "% positions in mm relative to the start"})
    EXPECT_NEAR(pose_below(title, tum_row).translation().z(), 0.003, 1e-12) << title;
}

TEST(Comments, MayStateTheOrder) {
  const Pose scalar_first = make_pose(Quaternion(0, 0, 0.8, 0.6), {1, 2, 3});
  for (const char* title : {"# wxyz", "# the quaternion is wxyz", "# Quaternion order: w, x, y, z",
                            "# quaternions are wxyz, not xyzw", "# timestamp xyz wxyz",
                            "# columns: timestamp tx ty tz qw qx qy qz",
                            "# time of each pose [t x y z qw qx qy qz], z up",
                            "# time, position x y z, quaternion qw qx qy qz"})
    EXPECT_TRUE(pose_below(title, tum_row).isApprox(scalar_first)) << title;
}

TEST(Comments, AHeaderKeepsItsUnitsAboveAnEmptyLastColumn) {
  EXPECT_DOUBLE_EQ(pose_below("t,x_mm,y_mm,z_mm,note", "0,1,2,3,").translation().z(), 0.003);
}

TEST(Comments, InLatin1KeepTheirDegreesAndMicroseconds) {
  const TempFolder folder;
  const Trajectory path = read_trajectory(
      {.file = folder.write("a.csv", "t (\xB5s),x,y,Yaw (\xB0)\n0,0,0,0\n500,1,0,90\n")});
  EXPECT_EQ(to_nanoseconds(path.stamps.at(1)), 500'000);
  EXPECT_NEAR(path.poses.at(1)(1, 0), 1, 1e-12);
}

}  // namespace
}  // namespace slamlab
