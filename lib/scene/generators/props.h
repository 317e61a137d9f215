#pragma once

#include <string>

#include "core/dice.h"
#include "scene/scene_spec.h"

// What generators furnish their worlds with.
namespace slamlab {

/// An object with a class and a material from the shipped presets, and as yet no shape.
ObjectSpec styled(const char* label, const char* material);

/// `look` as a primitive whose bounding box has this size.
ObjectSpec shaped(ObjectSpec look, Shape shape, const Vector3& size_m, const Pose& T_world_centre);

/// `look` as a mesh that is in the world's frame already.
ObjectSpec meshed(ObjectSpec look, MeshPart part);

void add_triangle(const std::array<Vector3, 3>& corners, MeshPart& part);
void add_quad(const std::array<Vector3, 4>& corners, MeshPart& part);

Pose upright_at(const Vector3& position, double yaw_rad = 0);

class Props {
 public:
  void add_tree(const Vector3& foot, Dice& dice, std::vector<ObjectSpec>& objects) const;
  void add_pole(const Vector3& foot, double height_m, std::vector<ObjectSpec>& objects) const;
  /// Its frame is on the ground, below its middle.
  void add_car(const Pose& T_world_car, Dice& dice, std::vector<ObjectSpec>& objects) const;

 private:
  ObjectSpec trunk_ = styled("trunk", "wood");
  ObjectSpec crown_ = styled("vegetation", "foliage");
  ObjectSpec pole_ = styled("pole", "metal");
  ObjectSpec car_ = styled("car", "paint");
};

}  // namespace slamlab
