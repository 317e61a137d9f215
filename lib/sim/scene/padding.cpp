#include "sim/scene/padding.h"

#include <tbb/parallel_for.h>

namespace slamlab {

void write_padded_triangles(const MeshPart& part, const Eigen::Affine3d& T_scene_mesh,
                            Eigen::Vector3f* out) {
  tbb::parallel_for(size_t{0}, part.triangles.size(), [&](size_t index) {
    const auto corner = [&](int i) {
      return T_scene_mesh * Vector3(part.vertices[part.triangles[index][i]].data());
    };
    const Vector3 a = corner(0), b = corner(1), c = corner(2);
    const Vector3 sides((b - c).norm(), (c - a).norm(), (a - b).norm());
    const double twice_area = (b - a).cross(c - a).norm();
    const double margin_m =
        2e-5 + 5e-7 * a.cwiseAbs().cwiseMax(b.cwiseAbs()).cwiseMax(c.cwiseAbs()).maxCoeff();

    // Growing about the incentre moves all edges alike. The cap keeps a sliver's tip from shooting
    // out.
    Vector3 incentre = a;
    double growth = 0;
    if (twice_area > 0) {
      incentre = (sides[0] * a + sides[1] * b + sides[2] * c) / sides.sum();
      growth = margin_m * std::min(sides.sum() / twice_area, 10 / sides.maxCoeff());
    }
    Eigen::Vector3f* vertex = out + 3 * index;
    for (const Vector3& point : {a, b, c})
      *vertex++ = (point + growth * (point - incentre)).cast<float>();
  });
}

}  // namespace slamlab
