#include "io/mesh/mesh.h"

#include <cmath>

#include "io/bytes.h"
#include "support/support.h"

namespace slamlab {
namespace {

/// Seen from above, without signs, so that triangles that overlap or spill out add too much.
double area_of(const MeshPart& part) {
  double area = 0;
  for (const Triangle& triangle : part.triangles) {
    const Vertex &a = part.vertices[triangle[0]], &b = part.vertices[triangle[1]],
                 &c = part.vertices[triangle[2]];
    area += std::abs((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2;
  }
  return area;
}

TEST(Mesh, StarShapedPolygonsKeepTheirArea) {
  const TempFolder folder;
  Draws draws(3);
  for (int corners = 4; corners < 40; ++corners) {
    const double step = (corners % 2 == 0 ? 2 : -2) * M_PI / corners;
    std::vector<double> radii(corners);
    for (double& radius : radii) radius = draws.between(0.2, 3);
    std::string obj;
    std::string face = "f";
    double area = 0;
    for (int i = 0; i < corners; ++i) {
      obj +=
          fmt::format("v {} {} 1\n", radii[i] * std::cos(i * step), radii[i] * std::sin(i * step));
      face += fmt::format(" {}//1", i - corners);
      area += radii[i] * radii[(i + 1) % corners] * std::abs(std::sin(step)) / 2;
    }
    ASSERT_NEAR(area_of(load_mesh(folder.write("star.obj", obj + face)).parts.at(0)), area, 1e-9);
  }
}

TEST(Mesh, MapCoordinatesKeepEveryDigit) {
  const TempFolder folder;
  const std::string a = "416155.1234 5381556.5678 309.78\n", b = "416156 5381556 309\n",
                    c = "416155 5381557 309\n";
  for (const auto& file :
       {folder.write("a.obj", fmt::format("mtllib gone.mtl\nv {}v {}v {}f 1 2 3", a, b, c)),
        folder.write("a.stl",
                     fmt::format("solid\nfacet\nvertex {}vertex {}vertex {}endsolid", a, b, c)),
        folder.write(
            "a.ply",
            fmt::format(
                "ply\nformat ascii 1.0\nelement vertex 3\nproperty double x\nproperty double y\n"
                "property double z\nelement face 1\nproperty list uchar int vertex_indices\n"
                "end_header\n{}{}{}3 0 1 2",
                a, b, c))}) {
    EXPECT_EQ(load_mesh(file).parts.at(0).vertices.at(0),
              (Vertex{416155.1234, 5381556.5678, 309.78}))
        << file;
  }
}

TEST(Mesh, BrokenFilesNameTheCause) {
  const TempFolder folder;
  const auto loading = [&](const char* name, const char* content) {
    return [file = folder.write(name, content)] { load_mesh(file); };
  };
  EXPECT_THAT(loading("a.obj", "v 0 0 0\nf 1 2 3"), is_refused_with("a.obj", "line 2"));
  EXPECT_THAT(loading("b.obj", "v 0 0 0\n"), is_refused_with("b.obj", "no faces"));
  EXPECT_THAT(loading("c.obj", "v nan 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3"),
              is_refused_with("nan", "finite"));
  EXPECT_THAT(loading("d.glb", "version https://git-lfs.github.com/spec/v1"),
              is_refused_with("d.glb", "lfs pull"));
  EXPECT_THAT(loading("e.dae", "<COLLADA>\n<a>"), is_refused_with("e.dae", "XML"));
  EXPECT_THAT(loading("f.blend", "BLENDER"), is_refused_with("'.blend'", "export"));
}

TEST(Mesh, ABinaryPlyMayGoOnFromTrianglesToOtherFaces) {
  const TempFolder folder;
  const auto with_faces = [&](const std::vector<std::vector<int32_t>>& faces,
                              size_t cut_bytes = 0) {
    ByteWriter ply;
    ply.raw(
        "ply\nformat binary_little_endian 1.0\nelement vertex 4\nproperty float x\nproperty float "
        "y\n"
        "property float z\nelement face 3\nproperty list uchar int vertex_indices\nend_header\n");
    ply.put(std::array<float, 12>{0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0});
    for (const std::vector<int32_t>& face : faces) {
      ply.put(static_cast<uint8_t>(face.size()));
      for (const int32_t corner : face) ply.put(corner);
    }
    return load_mesh(folder.write("a.ply", ply.bytes().substr(0, ply.size() - cut_bytes)));
  };
  const MeshPart part = with_faces({{2, 1, 0}, {0, 1, 2, 3}, {3, 2, 1}}).parts.front();
  EXPECT_THAT(part.triangles,
              testing::ElementsAre(Triangle{2, 1, 0}, testing::_, testing::_, Triangle{3, 2, 1}));
  EXPECT_THAT([&] { with_faces({{0, 1, 2}, {0, -1, 2}, {0, 1, 2}}); }, is_refused_with("negative"));
  EXPECT_THAT(
      [&] {
        with_faces({{0, 1, 2}, {0, 1, 2}, {0, 1, 2}}, 1);
      },
      is_refused_with("ends early"));
}

}  // namespace
}  // namespace slamlab
