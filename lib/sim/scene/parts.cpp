#include "sim/scene/parts.h"

#include <map>
#include <set>

#include "core/error.h"
#include "core/text.h"
#include "sim/motion/motion.h"

namespace slamlab {

namespace {

/// Its material's, and those of its node and the nodes above.
std::vector<std::string> names_of(const MeshPart& part) {
  std::vector<std::string> names{part.material};
  for (const std::string_view node : split(part.node, '/')) names.emplace_back(node);
  std::erase(names, "");
  return names;
}

std::vector<size_t> parts_named(const std::string& pattern, const ObjectSpec& spec,
                                const Mesh& mesh) {
  std::set<std::string> known;
  std::vector<size_t> found;
  for (size_t i = 0; i < mesh.parts.size(); ++i) {
    for (const std::string& name : names_of(mesh.parts[i])) {
      known.insert(name);
      if (matches_pattern(name, pattern)) found.push_back(i);
    }
  }
  if (found.empty())
    throw InputError("{}: no material or node is named '{}'; {}", spec.mesh_file.string(), pattern,
                     suggest(pattern, std::vector(known.begin(), known.end())));
  return found;
}

std::set<std::string> open_doors(const Mesh& mesh, const Eigen::Affine3d& T_world_mesh,
                                 const Motion* robot) {
  // Sideways, a robot's width; and the path may lie a little below the sill.
  const Vector3 reach_m(0.6, 0.6, 0.3);
  std::map<std::string, Eigen::AlignedBox3d> doors;
  for (const MeshPart& part : mesh.parts) {
    if (part.door.empty()) continue;
    for (const Vertex& vertex : part.vertices)
      doors[part.door].extend(T_world_mesh * Vector3(vertex.data()));
  }
  const Trajectory path = robot != nullptr && !doors.empty() ? robot->sampled(0.1) : Trajectory();
  std::set<std::string> open;
  for (const auto& [door, box] : doors) {
    const Eigen::AlignedBox3d near(box.min() - reach_m, box.max() + reach_m);
    if (robot == nullptr || std::ranges::any_of(path.poses, [&](const Pose& pose) {
          return near.contains(pose.translation());
        }))
      open.insert(door);
  }
  return open;
}

}  // namespace

std::vector<bool> shown_parts(const ObjectSpec& spec, const Mesh& mesh,
                              const Eigen::Affine3d& T_world_mesh, const Motion* robot) {
  std::vector<bool> is_shown(mesh.parts.size(), spec.only_part.empty());
  if (!spec.only_part.empty()) {
    for (const size_t part : parts_named(spec.only_part, spec, mesh)) is_shown[part] = true;
  }
  for (const std::string& pattern : spec.hidden_parts) {
    for (const size_t part : parts_named(pattern, spec, mesh)) is_shown[part] = false;
  }
  if (std::ranges::count(is_shown, true) == 0)
    throw InputError("{}: 'hide' leaves nothing of it", spec.mesh_file.string());
  const std::set<std::string> open = open_doors(mesh, T_world_mesh, robot);
  std::vector<bool> with_doors_open = is_shown;
  for (size_t i = 0; i < is_shown.size(); ++i) {
    if (open.contains(mesh.parts[i].door)) with_doors_open[i] = false;
  }
  return std::ranges::count(with_doors_open, true) > 0 ? with_doors_open : is_shown;
}

std::vector<std::optional<Material>> named_materials(const ObjectSpec& spec, const Mesh& mesh) {
  std::vector<std::optional<Material>> materials(mesh.parts.size());
  for (const auto& [pattern, material] : spec.part_materials) {
    for (const size_t part : parts_named(pattern, spec, mesh))
      materials[part] = materials[part].value_or(material);
  }
  for (size_t i = 0; i < materials.size(); ++i) {
    if (!materials[i] && mesh.parts[i].is_glass) materials[i] = spec.glass;
  }
  return materials;
}

}  // namespace slamlab
