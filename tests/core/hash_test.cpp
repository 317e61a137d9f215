#include "core/hash.h"

#include "support/support.h"

namespace slamlab {
namespace {

TEST(HashFile, IsXxh64WhereverItsPiecesEnd) {
  const TempFolder folder;
  EXPECT_EQ(hash_file(folder.write("empty", "")), "ef46db3751d8e999");  // From the specification.
  Draws draws(1);
  for (const size_t size : {1U, 1U << 18, (1U << 19) + 7}) {
    std::string bytes(size, ' ');
    for (char& byte : bytes) byte = static_cast<char>(draws.between(0, 127));
    EXPECT_EQ(hash_file(folder.write("some", bytes)), fmt::format("{:016x}", hash_bytes(bytes)));
  }
}

}  // namespace
}  // namespace slamlab
