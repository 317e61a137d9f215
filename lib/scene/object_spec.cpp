#include "scene/object_spec.h"

#include <fmt/core.h>

namespace slamlab {
namespace {

constexpr Range size_range{1e-9, 1e9};

Shape read_shape(const Json& object) {
  constexpr std::array keys{"mesh", "box", "cylinder", "sphere"};
  std::vector<Shape> given;
  for (size_t i = 0; i < keys.size(); ++i) {
    if (object.find(keys[i]) != nullptr) given.push_back(static_cast<Shape>(i));
  }
  if (given.size() != 1) {
    object.fail(
        fmt::format("found {} of mesh, box, cylinder and sphere, expected one", given.size()));
  }
  return given.front();
}

Vector3 read_size(const Json& object, Shape shape) {
  if (shape == Shape::box) return Vector3(object.at("box").numbers(3, size_range).data());
  if (shape == Shape::sphere) return Vector3::Constant(object.at("sphere").number(size_range));
  if (shape == Shape::mesh) return Vector3::Ones();
  const Json& cylinder = object.at("cylinder");
  if (!cylinder.is_array() || cylinder.array().size() != 2) {
    cylinder.fail(fmt::format("found {}, expected [radius, height]", cylinder.to_text()));
  }
  const std::vector<double> size = cylinder.numbers(2, size_range);
  return {size[0], size[0], size[1] / 2};
}

Vector3 read_scale(const Json& scale) {
  return scale.is_array() ? Vector3(scale.numbers(3, size_range).data())
                          : Vector3::Constant(scale.number(size_range));
}

}  // namespace

std::filesystem::path existing_file(const Json& name) {
  std::filesystem::path file = name.path();
  if (!std::filesystem::is_regular_file(file))
    name.fail(fmt::format("there is no file {}; a path is relative to the file that names it",
                          file.string()));
  return file;
}

ObjectSpec restyled(ObjectSpec look, const Json& json, Realism realism) {
  look.name = json.string_or("name", look.name);
  look.T_world_object = read_placement(json);
  if (const Json* label = json.find("label")) look.label_class = read_label_class(*label);
  if (const Json* material = json.find("material"))
    look.material = read_material(*material, realism);
  return look;
}

ObjectSpec read_object(const Json& json, Realism realism,
                       const std::vector<std::string>& other_keys) {
  std::vector<std::string> keys{"name",     "mesh",      "box",      "cylinder", "sphere",
                                "up",       "scale",     "position", "rpy_deg",  "label",
                                "material", "materials", "realism"};
  keys.insert(keys.end(), other_keys.begin(), other_keys.end());
  json.allow_keys(keys);
  realism = read_realism(json, realism);
  ObjectSpec object = restyled({.material = default_material(realism)}, json, realism);
  if (realism == Realism::field && json.find("material") == nullptr &&
      label_name(object.label_class) == "vegetation")
    object.material = read_material("foliage", realism);
  object.shape = read_shape(json);
  object.scale = read_size(json, object.shape);
  if (const Json* scale = json.find("scale")) object.scale.array() *= read_scale(*scale).array();
  if (const Json* by_name = json.find("materials")) {
    if (object.shape != Shape::mesh)
      by_name->fail("only a mesh has named parts; give a primitive one 'material'");
    for (const auto& [pattern, material] : by_name->object())
      object.part_materials.emplace_back(pattern, read_material(material, realism));
  }
  if (const Json* up = json.find("up")) {
    if (object.shape != Shape::mesh)
      up->fail("only a mesh has an up axis; turn a primitive with rpy_deg");
    object.up = static_cast<UpAxis>(up->choice({"x", "y", "z", "-x", "-y", "-z"}));
  }
  if (const Json* mesh = json.find("mesh")) object.mesh_file = existing_file(*mesh);
  return object;
}

std::vector<ObjectSpec> read_objects(const Json& objects, Realism realism) {
  if (objects.array().empty()) objects.fail("found an empty list, expected at least one object");
  std::vector<ObjectSpec> specs;
  for (const Json& object : objects.array()) specs.push_back(read_object(object, realism));
  return specs;
}

}  // namespace slamlab
