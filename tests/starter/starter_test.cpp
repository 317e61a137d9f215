#include "starter/starter.h"

#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "support/support.h"

namespace slamlab {

namespace {

TEST(Starter, WritesNothingBesideAFileThatItWouldReplace) {
  const TempFolder folder;
  const std::filesystem::path taken = folder.path() / "trajectory.csv";
  write_file(taken, "mine");
  EXPECT_THROW(write_starter(folder.path(), {.rig = "robot_2d"}), InputError);
  EXPECT_EQ(read_text(taken), "mine");
  EXPECT_FALSE(exists(folder.path() / "scene.json"));

  remove(taken);
  write_starter(folder.path(), {.rig = "robot_2d"});
  EXPECT_THAT(read_text(folder.path() / "scene.json"), testing::HasSubstr("robot_2d"));
}

}  // namespace

}  // namespace slamlab
