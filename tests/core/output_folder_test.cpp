#include "core/output_folder.h"

#include "core/files.h"
#include "core/output/staged_files.h"
#include "support/support.h"

namespace slamlab {
namespace {

void write_output(const std::filesystem::path& destination, const char* content, bool force) {
  OutputFolder folder(destination, force);
  write_file(folder.path() / "data", content);
  folder.commit();
}

TEST(OutputFolder, LeavesNothingUnlessCommitted) {
  const TempFolder parent;
  {
    const OutputFolder folder(parent.path() / "out", false);
    write_file(folder.path() / "data", "half");
    EXPECT_FALSE(std::filesystem::exists(parent.path() / "out"));
  }
  EXPECT_TRUE(std::filesystem::is_empty(parent.path()));
}

TEST(OutputFolder, ReplacesItsOwnOutputOnlyWhenForcedAndComplete) {
  const TempFolder out;
  write_output(out.path(), "first", false);
  EXPECT_THAT([&] { write_output(out.path(), "second", false); },
              is_refused_with("exists", "--force"));
  { const OutputFolder abandoned(out.path(), true); }
  EXPECT_EQ(read_bytes(out.path() / "data"), "first");
  write_output(out.path(), "third", true);
  EXPECT_EQ(read_bytes(out.path() / "data"), "third");
}

TEST(OutputFolder, NeverReplacesAFolderWithOtherFiles) {
  const TempFolder out;
  write_output(out.path(), "ours", false);
  const auto notes = out.write("notes.txt", "theirs");
  EXPECT_THAT([&] { write_output(out.path(), "new", true); },
              is_refused_with("notes.txt", "did not write"));
  EXPECT_EQ(read_bytes(notes), "theirs");
}

TEST(OutputFolder, NeverReplacesOtherFilesInASubfolder) {
  const TempFolder out;
  const auto write_nested = [&] {
    OutputFolder folder(out.path(), true);
    write_file(created_folder(folder.path() / "kitti/poses") / "00.txt", "ours");
    folder.commit();
  };
  write_nested();
  write_nested();
  const auto mine = out.write("kitti/poses/01.txt", "theirs");
  EXPECT_THAT(write_nested, is_refused_with("kitti/poses/01.txt", "did not write"));

  // As the first release marked it, an hour before that file came.
  const auto an_hour_ago = last_write_time(mine) - std::chrono::hours(1);
  last_write_time(out.write(".slamlab", "kitti\n"), an_hour_ago);
  last_write_time(out.path() / "kitti/poses/00.txt", an_hour_ago);
  EXPECT_THAT(write_nested, is_refused_with("kitti/poses/01.txt"));
  std::filesystem::remove(mine);
  EXPECT_NO_THROW(write_nested());
}

TEST(OutputFolder, TellsAnEditFromANewDate) {
  const TempFolder out;
  write_output(out.path(), "ours", false);
  const auto file = out.write("data", "mine");
  EXPECT_THAT([&] { write_output(out.path(), "new", true); }, is_refused_with("data", "changed"));
  EXPECT_EQ(read_bytes(file), "mine");
  out.write("data", "ours");
  last_write_time(file, last_write_time(file) + std::chrono::hours(1));
  EXPECT_NO_THROW(write_output(out.path(), "new", true));
}

TEST(OutputFolder, JudgesAFileWithoutAHashByItsSizeAndDate) {
  const TempFolder out;
  const auto file = out.write("data", "ours");
  const auto replace = [&] { const OutputFolder folder(out.path(), true); };
  out.write(".slamlab", "data\t3\n");
  EXPECT_THAT(replace, is_refused_with("changed"));
  for (const char* listing : {"data\t4\n", "data\n"}) {
    const auto marker = out.write(".slamlab", listing);
    EXPECT_NO_THROW(replace());
    last_write_time(marker, last_write_time(file) - std::chrono::hours(1));
    EXPECT_THAT(replace, is_refused_with("changed"));
  }
}

TEST(OutputFolder, KeepsAnEditThatCameWhileItWasFilled) {
  const TempFolder out;
  write_output(out.path(), "ours", false);
  OutputFolder folder(out.path(), true);
  write_file(folder.path() / "data", "new");
  const auto file = out.write("data", "mine");
  EXPECT_THAT([&] { folder.commit(); }, is_refused_with("changed"));
  EXPECT_EQ(read_bytes(file), "mine");
}

TEST(StagedFiles, AppearTogetherOrNotAtAll) {
  const TempFolder out;
  {
    StagedFiles files;
    files.add(out.path() / "a", "1");
    files.add(out.path() / "b", "2");
    std::filesystem::create_directory(out.path() / "b");
    EXPECT_THROW(files.commit(), std::system_error);
  }
  std::filesystem::remove(out.path() / "b");
  EXPECT_TRUE(std::filesystem::is_empty(out.path()));
}

TEST(OutputFolder, TwoWritersWithOneProcessNumberStayApart) {
  const TempFolder parent;
  const OutputFolder first(parent.path() / "out", false), second(parent.path() / "out", false);
  EXPECT_NE(first.path(), second.path());
}

}  // namespace
}  // namespace slamlab
