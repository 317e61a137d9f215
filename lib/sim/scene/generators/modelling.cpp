#include "sim/scene/generators/modelling.h"

#include <set>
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

/// It is cut into trapezoids between the corners' x, which leaves holes open.
void add_level_face(const std::vector<Ring>& rings, double height_m, MeshPart& part) {
  std::set<double> cuts;
  for (const Ring& ring : rings) {
    for (const Vector3& corner : ring) cuts.insert(corner.x());
  }
  for (auto cut = cuts.begin(); std::next(cut) != cuts.end(); ++cut) {
    const double west = *cut, east = *std::next(cut);
    std::vector<std::array<double, 3>> crossings;  // The y in the middle, and at both cuts.
    for (const Ring& ring : rings) {
      for (size_t i = 0; i < ring.size(); ++i) {
        const Vector3 &a = ring[i], &b = ring[(i + 1) % ring.size()];
        const auto y_at = [&](double x) {
          return std::lerp(a.y(), b.y(), (x - a.x()) / (b.x() - a.x()));
        };
        if ((a.x() <= west) != (b.x() <= west))
          crossings.push_back({y_at((west + east) / 2), y_at(west), y_at(east)});
      }
    }
    std::ranges::sort(crossings);
    for (size_t i = 1; i < crossings.size(); i += 2)
      add_quad({{{west, crossings[i - 1][1], height_m},
                 {east, crossings[i - 1][2], height_m},
                 {east, crossings[i][2], height_m},
                 {west, crossings[i][1], height_m}}},
               part);
  }
}

ObjectSpec model_person(const Palette& palette) {
  const auto section = [](const Vector3& centre, double depth_m, double width_m) {
    return oval(centre, {depth_m / 2, 0, 0}, {0, width_m / 2, 0}, 8);
  };
  MeshPart body;
  add_loft({section({0, 0, 0.85}, 0.24, 0.36), section({0, 0, 1.1}, 0.22, 0.32),
            section({0, 0, 1.42}, 0.24, 0.42), section({0, 0, 1.5}, 0.11, 0.12),
            section({0.01, 0, 1.58}, 0.19, 0.15), section({0.01, 0, 1.69}, 0.19, 0.16),
            section({0, 0, 1.75}, 0.1, 0.09)},
           body);
  for (const double side : {-1, 1}) {
    add_loft({section({side * 0.2, side * 0.09, 0}, 0.14, 0.1),
              section({0, side * 0.09, 0.9}, 0.19, 0.17)},
             body);
    add_loft({section({-side * 0.15, side * 0.26, 0.8}, 0.07, 0.06),
              section({0, side * 0.23, 1.43}, 0.11, 0.1)},
             body);
  }
  return meshed(palette.styled("person", "fabric"), std::move(body));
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
