#include "scene/generators/props.h"

namespace slamlab {

ObjectSpec styled(const char* label, const char* material) {
  return {.label_class = read_label_class(label), .material = read_material(material)};
}

ObjectSpec shaped(ObjectSpec look, Shape shape, const Vector3& size_m, const Pose& T_world_centre) {
  look.shape = shape;
  look.scale = shape == Shape::box ? size_m : Vector3(size_m / 2);
  look.T_world_object = T_world_centre;
  return look;
}

ObjectSpec meshed(ObjectSpec look, MeshPart part) {
  Mesh mesh;
  mesh.parts.push_back(std::move(part));
  look.shape = Shape::mesh;
  look.built_mesh = std::make_shared<Mesh>(std::move(mesh));
  return look;
}

void add_triangle(const std::array<Vector3, 3>& corners, MeshPart& part) {
  const auto first = static_cast<uint32_t>(part.vertices.size());
  for (const Vector3& corner : corners)
    part.vertices.push_back({corner.x(), corner.y(), corner.z()});
  part.triangles.push_back({first, first + 1, first + 2});
}

void add_quad(const std::array<Vector3, 4>& corners, MeshPart& part) {
  const auto first = static_cast<uint32_t>(part.vertices.size());
  add_triangle({corners[0], corners[1], corners[2]}, part);
  part.vertices.push_back({corners[3].x(), corners[3].y(), corners[3].z()});
  part.triangles.push_back({first, first + 2, first + 3});
}

Pose upright_at(const Vector3& position, double yaw_rad) {
  return make_pose(rotation_from_rpy({0, 0, yaw_rad}), position);
}

void Props::add_tree(const Vector3& foot, Dice& dice, std::vector<ObjectSpec>& objects) const {
  const double bare_m = dice.uniform(3, 5);
  const double trunk_m = dice.uniform(0.25, 0.55);
  const double crown_m = dice.uniform(2.5, 4.5);
  const double crown_height_m = crown_m * dice.uniform(0.9, 1.6);
  // The trunk reaches a metre into the ground and the crown, so no slope shows a gap.
  objects.push_back(shaped(trunk_, Shape::cylinder, {trunk_m, trunk_m, bare_m + 2},
                           upright_at(foot + Vector3(0, 0, bare_m / 2))));
  objects.push_back(shaped(crown_, Shape::sphere, {crown_m, crown_m, crown_height_m},
                           upright_at(foot + Vector3(0, 0, bare_m + crown_height_m / 2))));
}

void Props::add_pole(const Vector3& foot, double height_m, std::vector<ObjectSpec>& objects) const {
  objects.push_back(shaped(pole_, Shape::cylinder, {0.18, 0.18, height_m + 1},
                           upright_at(foot + Vector3(0, 0, (height_m - 1) / 2))));
}

void Props::add_car(const Pose& T_world_car, Dice& dice, std::vector<ObjectSpec>& objects) const {
  const double length_m = dice.uniform(3.9, 4.7);
  const double roof_m = dice.uniform(1.4, 1.7);
  objects.push_back(
      shaped(car_, Shape::box, {length_m, 1.75, 0.7}, T_world_car * upright_at({0, 0, 0.55})));
  objects.push_back(shaped(car_, Shape::box, {0.55 * length_m, 1.55, roof_m - 0.9},
                           T_world_car * upright_at({-0.08 * length_m, 0, (roof_m + 0.9) / 2})));
  objects.back().continues_instance = true;
}

}  // namespace slamlab
