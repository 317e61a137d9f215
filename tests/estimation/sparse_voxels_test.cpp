#include "estimation/registration/sparse_voxels.h"

#include <map>

#include "support/support.h"

namespace slamlab {
namespace {

TEST(SparseVoxels, AgreesWithAnOrderedMapThroughAddingAndErasing) {
  SparseVoxels<int> voxels;
  std::map<VoxelIndex, int> expected;
  Draws draws(1);
  for (int round = 0; round < 6; ++round) {
    std::vector<VoxelIndex> indices(1500);
    for (VoxelIndex& index : indices)
      index = floored(draws.within<Vector3>(9) + Vector3(3 * round, 0, 0));
    for (size_t i = 0; i < indices.size(); ++i) expected[indices[i]] += static_cast<int>(i + 1);
    voxels.update(indices, [](size_t i, int& value) { value += static_cast<int>(i + 1); });
    const auto is_due = [&](int value) { return round == 3 || value % 3 == 0; };
    voxels.erase_if(is_due);
    std::erase_if(expected, [&](const auto& entry) { return is_due(entry.second); });

    size_t visits = 0;
    voxels.for_each_cube(indices, [&](size_t i, std::span<const int* const> found) {
      const auto [x, y, z] = indices[i];
      std::vector<int> values, wanted;
      for (const int* value : found) values.push_back(*value);
      for (int corner = 0; corner < 8; ++corner) {
        const auto entry = expected.find({x + corner % 2, y + corner / 2 % 2, z + corner / 4});
        if (entry != expected.end()) wanted.push_back(entry->second);
      }
      EXPECT_EQ(values, wanted);
      ++visits;
    });
    EXPECT_EQ(visits, indices.size());
  }
}

TEST(SparseVoxels, FloorsTowardsMinusInfinity) {
  EXPECT_EQ(floored({-0.5, -2, 1.5}), (VoxelIndex{-1, -2, 1}));
}

}  // namespace
}  // namespace slamlab
