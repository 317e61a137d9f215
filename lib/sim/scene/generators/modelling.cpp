#include "sim/scene/generators/modelling.h"

#include "core/angles.h"

namespace slamlab {

Pose upright_at(const Vector3& position, double yaw_rad) {
  return make_pose(rotation_from_rpy({0, 0, yaw_rad}), position);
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

ObjectSpec assembled(ObjectSpec look, std::vector<std::pair<Material, MeshPart>> parts) {
  Mesh mesh;
  for (std::pair<Material, MeshPart>& part : parts) {
    if (part.second.triangles.empty()) continue;
    look.built_materials.push_back(part.first);
    mesh.parts.push_back(std::move(part.second));
  }
  look.shape = Shape::mesh;
  look.built_mesh = std::make_shared<Mesh>(std::move(mesh));
  return look;
}

ObjectSpec placed(ObjectSpec model, const Pose& T_world_model, double scale) {
  model.T_world_object.translation() *= scale;
  model.T_world_object = T_world_model * model.T_world_object;
  model.scale *= scale;
  return model;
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

void add_box(const Vector3& low, const Vector3& high, MeshPart& part) {
  const auto level = [&](double z) -> Ring {
    return {{low.x(), low.y(), z},
            {high.x(), low.y(), z},
            {high.x(), high.y(), z},
            {low.x(), high.y(), z}};
  };
  add_loft({level(low.z()), level(high.z())}, part);
}

Ring oval(const Vector3& centre, const Vector3& u, const Vector3& v, size_t corners, double n) {
  const auto bulge = [n](double x) { return std::copysign(std::pow(std::abs(x), 2 / n), x); };
  Ring ring;
  for (size_t i = 0; i < corners; ++i) {
    const double angle = 2 * pi * (i + 0.5) / corners;
    ring.emplace_back(centre + bulge(std::cos(angle)) * u + bulge(std::sin(angle)) * v);
  }
  return ring;
}

void add_loft(const std::vector<Ring>& rings, MeshPart& part) {
  const size_t corners = rings.front().size();
  for (size_t k = 1; k < rings.size(); ++k) {
    for (size_t i = 0; i < corners; ++i) {
      const size_t next = (i + 1) % corners;
      add_quad({rings[k - 1][i], rings[k - 1][next], rings[k][next], rings[k][i]}, part);
    }
  }
  for (const Ring& end : {rings.front(), rings.back()}) {
    for (size_t i = 2; i < corners; ++i) add_triangle({end[0], end[i - 1], end[i]}, part);
  }
}

Palette::Palette(const Fields& generator, Realism realism) : realism_(realism) {
  generator.nested(
      "materials", "In place of the presets of these names", [&](const Fields& fields) {
        for (const char* preset :
             {"asphalt", "brick", "concrete", "dark_paint", "fabric", "foliage", "glass", "grass",
              "metal", "paint", "plaster", "retroreflector", "road_paint", "rubber", "wood"}) {
          if (const Json* given = fields.other(preset, material_forms, "A material"))
            replaced_[preset] = read_material(*given, realism);
        }
      });
}

Material Palette::material(const char* preset) const {
  const auto given = replaced_.find(preset);
  return given != replaced_.end() ? given->second : read_material(preset, realism_);
}

ObjectSpec Palette::styled(const char* label, const char* preset) const {
  return {.label_class = read_label_class(label), .material = material(preset)};
}

uint64_t declare_seed(const Fields& generator) {
  uint64_t seed = 1;
  generator.add("seed", seed, {0, 1e18}, "Of what is generated");
  return seed;
}

}  // namespace slamlab
