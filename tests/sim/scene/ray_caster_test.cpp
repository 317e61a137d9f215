#include "sim/scene/ray_caster.h"

#include "sim/scene/morton_order.h"
#include "sim/scene/scene.h"
#include "support/support.h"

namespace slamlab {
namespace {

Scene scene_of(const std::string& objects, const std::filesystem::path& folder = {}) {
  return load_scene(
      {read_objects(Json::parse('[' + objects + ']', "scene", folder), Realism::clean)});
}

TEST(RayCaster, NoRayEscapesAClosedBoxThroughItsEdges) {
  const Scene scene = scene_of(R"({"box": [7, 5, 3], "rpy_deg": [10, 20, 30]})");
  const RayCaster caster(scene, Vector3::Zero());
  const MeshPart& cube = scene.objects[0].mesh->parts[0];
  Draws draws(1);
  for (int i = 0; i < 3000; ++i) {
    const Triangle& triangle = cube.triangles[i % 12];
    const Vector3 a(cube.vertices[triangle[i / 12 % 3]].data());
    const Vector3 b(cube.vertices[triangle[(i / 12 + 1) % 3]].data());
    const Vector3 target =
        scene.objects[0].T_world_shape * (a + (i < 100 ? 0 : draws.between(0, 1)) * (b - a));
    const auto from = draws.within<Vector3>(0.7);
    const auto hit = caster.cast_segment(from, from + 2 * (target - from));
    ASSERT_TRUE(hit) << i;
    ASSERT_NEAR(hit->range_m, (target - from).norm(), 1e-4);
  }
}

/// A square of 1 m cells that rises by a tenth along x, with over a million triangles.
MeshPart huge_slope() {
  constexpr uint32_t side = 710;
  MeshPart part;
  for (uint32_t y = 0; y < side; ++y) {
    for (uint32_t x = 0; x < side; ++x) {
      part.vertices.push_back({1.0 * x, 1.0 * y, 0.1 * x});
      const uint32_t at = y * side + x;
      if (x == 0 || y == 0) continue;
      part.triangles.push_back({at, at - 1, at - side});
      part.triangles.push_back({at - 1, at - side - 1, at - side});
    }
  }
  return part;
}

TEST(RayCaster, AQuickTreeHoldsAllOfAHugeMeshAndNothingElse) {
  Scene scene = scene_of(R"({"box": [1, 1, 1]}, {"box": [2, 2, 2], "position": [-9, 0, 0]})");
  scene.objects[0].mesh = std::make_shared<Mesh>(Mesh{{huge_slope()}});
  const auto corner =
      corner_for_morton_order(scene.objects[0].mesh->parts[0], Eigen::Affine3d::Identity());
  ASSERT_EQ(corner, Eigen::Vector3f(709, 709, 709));
  const RayCaster caster(scene, Vector3::Zero(), /*expected_rays=*/1e4);
  Draws draws(3);
  for (int i = 0; i < 2000; ++i) {
    const Vector3 from(draws.between(0, 709), draws.between(0, 709), 100);
    const auto hit = caster.cast_segment(from, from - Vector3(0, 0, 200));
    ASSERT_NEAR(hit ? hit->range_m : -1, 100 - 0.1 * from.x(), 1e-3) << i;
  }
  const auto on_slope = caster.cast_segment({5, 5, 9}, {5, 5, 0}),
             on_box = caster.cast_segment({-9, 0, 5}, {-9, 0, 0});
  ASSERT_TRUE(on_slope && on_box);
  EXPECT_LT((on_slope->normal - Vector3(-0.1, 0, 1).normalized()).norm(), 1e-4);
  EXPECT_EQ(on_slope->surface, 0U);
  EXPECT_EQ(on_box->surface, 1U);
  EXPECT_FALSE(caster.cast_segment({709, 709, 800}, {709, 709, 100}));
}

TEST(RayCaster, TheNearestOfSeveralQuickTreesIsHit) {
  // A sheet at a height of 7 m, and slopes of z = 0.1 x and z = 10 - 0.1 x.
  Scene scene = scene_of(R"({"box": [900, 900, 2], "position": [0, 0, 6]}, {"box": [1, 1, 1]},
      {"box": [1, 1, 1], "position": [100, 400, 0], "rpy_deg": [0, 0, 180]})");
  for (const size_t i : {1, 2})
    scene.objects[i].mesh = std::make_shared<Mesh>(Mesh{{huge_slope()}});
  const RayCaster caster(scene, Vector3::Zero(), /*expected_rays=*/1e4);
  Draws draws(5);
  // One packet goes alone, and several as a stream.
  for (const size_t count : {1, 7}) {
    std::vector<RayPacket> rays(count);
    for (RayPacket& packet : rays) {
      packet.max_range_m.fill(200);
      for (size_t i = 0; i < lane_count; ++i) {
        packet.origin.set(i, {static_cast<float>(draws.between(1, 99)),
                              static_cast<float>(draws.between(1, 399)), 100});
        packet.direction.set(i, {0, 0, -1});
      }
    }
    std::vector<HitPacket> hits(count);
    caster.cast(rays, hits);
    for (size_t ray = 0; ray < count * lane_count; ++ray) {
      const size_t packet = ray / lane_count, i = ray % lane_count;
      const float x = rays[packet].origin.x[i];
      const std::array heights_m{7.F, 0.1F * x, 10 - 0.1F * x};
      const auto* const top = std::ranges::max_element(heights_m);
      EXPECT_EQ(hits[packet].surface[i], top - heights_m.data()) << x;
      EXPECT_NEAR(hits[packet].range_m[i], 100 - *top, 1e-3) << x;
    }
  }
}

TEST(RayCaster, NoRaySlipsThroughAQuickTree) {
  Scene scene = scene_of(R"({"box": [1, 1, 1], "rpy_deg": [10, 20, 30]})");
  MeshPart slope = huge_slope();
  // An STL file gives each triangle its own vertices.
  std::vector<Vertex> own;
  for (Triangle& triangle : slope.triangles) {
    for (uint32_t& corner : triangle)
      own.push_back(slope.vertices[std::exchange(corner, own.size())]);
  }
  slope.vertices = std::move(own);
  scene.objects[0].mesh = std::make_shared<Mesh>(Mesh{{std::move(slope)}});
  const RayCaster caster(scene, Vector3::Zero(), /*expected_rays=*/1e4);
  Draws draws(4);
  for (int i = 0; i < 20'000; ++i) {
    const double x = std::floor(draws.between(1, 708)), y = draws.between(1, 708);
    const Vector3 on_edge(x, i % 2 == 0 ? y : std::floor(y), 0.1 * x),
        way = draws.within<Vector3>(9) + Vector3(0, 0, 15);
    const Eigen::Affine3d& T = scene.objects[0].T_world_shape;
    ASSERT_TRUE(caster.cast_segment(T * (on_edge + way), T * (on_edge - way))) << i;
  }
}

TEST(RayCaster, OneLargeTriangleKeepsTheUsualTree) {
  MeshPart part = huge_slope();
  part.triangles.push_back({0, 100, 71'000});
  EXPECT_FALSE(corner_for_morton_order(part, Eigen::Affine3d::Identity()));
}

/// Walks along the segment until it enters or leaves the solid.
std::optional<double> march(const std::function<bool(const Vector3&)>& contains,
                            const Vector3& from, const Vector3& to) {
  constexpr int steps = 4000;
  for (int i = 1; i <= steps; ++i) {
    if (contains(from + (to - from) * i / steps) != contains(from))
      return (to - from).norm() * i / steps;
  }
  return std::nullopt;
}

TEST(RayCaster, SpheresAndCylindersAgreeWithMarching) {
  const Pose T_object_world =
      make_pose(rotation_from_rpy({M_PI / 6, 0, M_PI / 4}), {0.5, 0, 0}).inverse();
  const std::function in_cylinder = [&](const Vector3& world) {
    const Vector3 p = T_object_world * world;
    return p.head<2>().norm() < 1.5 && std::abs(p.z()) < 1;
  };
  const std::function in_sphere = [&](const Vector3& world) {
    return (T_object_world * world).norm() < 1.5;
  };
  for (const auto& [shape, contains] :
       {std::pair{R"("cylinder": [1.5, 2])", in_cylinder}, {R"("sphere": 1.5)", in_sphere}}) {
    const RayCaster caster(
        scene_of(fmt::format(R"({{{}, "position": [0.5, 0, 0], "rpy_deg": [30, 0, 45]}})", shape)),
        {3, 2, 1});
    Draws draws(2);
    for (int i = 0; i < 150; ++i) {
      const auto from = draws.within<Vector3>(2.5), to = draws.within<Vector3>(2.5);
      const auto hit = caster.cast_segment(from, to);
      ASSERT_NEAR(hit ? hit->range_m : -1, march(contains, from, to).value_or(-1), 0.003)
          << shape << i;
    }
  }
}

TEST(RayCaster, InstancesHaveTheirOwnPlacesAndLabels) {
  const TempFolder folder;
  folder.write("plate.obj", "v -1 2 -1\nv 1 2 -1\nv 1 2 1\nv -1 2 1\nf 1 2 3 4");
  const Scene scene =
      scene_of(R"({"mesh": "plate.obj", "up": "y", "label": "road", "position": [400000, 0, 0]},
      {"mesh": "plate.obj", "up": "y", "label": "car", "position": [400010, 0, 1], "scale": 2})",
               folder.path());
  ASSERT_EQ(scene.objects[0].mesh, scene.objects[1].mesh);
  const RayCaster caster(scene, {400000, 0, 0});
  const auto road = caster.cast_segment({400000.9, 0, 10}, {400000.9, 0, 0});
  const auto car = caster.cast_segment({400011.9, 0, 10}, {400011.9, 0, 0});
  ASSERT_TRUE(road && car);
  EXPECT_NEAR(road->range_m, 8, 1e-5);
  EXPECT_NEAR(car->range_m, 5, 1e-5);
  EXPECT_EQ(scene.surfaces[road->surface].label, 40U);
  EXPECT_EQ(scene.surfaces[car->surface].label, 1U << 16 | 10U);
}

}  // namespace
}  // namespace slamlab
