#pragma once

#include <array>
#include <vector>

#include <map>
#include <string>
#include "geometry/height_grid.h"
#include "sim/scene/object_spec.h"

// What generators shape their things with.
namespace slamlab {

Pose upright_at(const Vector3& position, double yaw_rad = 0);

/// `look` as a primitive whose bounding box has this size.
ObjectSpec shaped(ObjectSpec look, Shape shape, const Vector3& size_m, const Pose& T_world_centre);

/// `look` as a mesh that is in the world's frame already.
ObjectSpec meshed(ObjectSpec look, MeshPart part);

/// `look` as a mesh of several materials. Empty parts are left out.
ObjectSpec assembled(ObjectSpec look, std::vector<std::pair<Material, MeshPart>> parts);

/// One more use of a mesh, which takes no more memory.
ObjectSpec placed(ObjectSpec model, const Pose& T_world_model, double scale = 1);

void add_triangle(const std::array<Vector3, 3>& corners, MeshPart& part);
void add_quad(const std::array<Vector3, 4>& corners, MeshPart& part);
void add_box(const Vector3& low, const Vector3& high, MeshPart& part);

using Ring = std::vector<Vector3>;

/// The curve |u|^n + |v|^n = 1 about `centre`, in two half axes: an ellipse for n = 2, and ever
/// squarer above.
Ring oval(const Vector3& centre, const Vector3& u, const Vector3& v, size_t corners, double n = 2);

/// A skin over rings of as many corners each, closed at both ends.
void add_loft(const std::vector<Ring>& rings, MeshPart& part);

/// What lies within an odd number of the rings, as seen from above, at that height.
void add_level_face(const std::vector<Ring>& rings, double height_m, MeshPart& part);

/// What a generator builds with: the shipped materials, or those that the user gives in their
/// place.
class Palette {
 public:
  /// Declares a generator's key "materials".
  Palette(const Fields& generator, Realism realism);
  explicit Palette(Realism realism) : realism_(realism) {}

  Realism realism() const { return realism_; }
  bool is_field() const { return realism_ == Realism::field; }

  Material material(const char* preset) const;
  /// An object with a class and a material, and as yet no shape.
  ObjectSpec styled(const char* label, const char* preset) const;

 private:
  Realism realism_;
  std::map<std::string, Material> replaced_;
};

/// In mid-stride, facing x, with the feet on the origin.
ObjectSpec model_person(const Palette& palette);

/// A generator's key "seed".
uint64_t declare_seed(const Fields& generator);

/// Two triangles for each cell that has all four heights.
MeshPart triangulate(const HeightGrid& grid);

}  // namespace slamlab
