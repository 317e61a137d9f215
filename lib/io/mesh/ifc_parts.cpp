#include "io/mesh/ifc_parts.h"

#include <cmath>

#include "core/log.h"
#include "core/text.h"

namespace slamlab {

namespace {

// Assimp names a node CLASS_NAME_GUID, and puts relations between the nodes.
constexpr size_t guid_size = 22;

/// Of its element, and of those that the element is a part of.
std::vector<std::string> guids_of(const MeshPart& part) {
  std::vector<std::string> guids;
  for (const std::string_view node : split(part.node, '/')) {
    if (node.size() > guid_size) guids.emplace_back(node.substr(node.size() - guid_size));
  }
  return guids;
}

void cut_openings(const PlainIfc& ifc, Mesh& mesh) {
  std::multimap<std::string, MeshPart> holes;
  for (MeshPart& part : mesh.parts) {
    const std::vector<std::string> guids = guids_of(part);
    if (!guids.empty() && ifc.hosts.contains(guids.back()))
      holes.emplace(ifc.hosts.at(guids.back()), std::exchange(part, {}));
  }
  for (MeshPart& part : mesh.parts) {
    std::vector<const MeshPart*> own;
    for (const std::string& guid : guids_of(part)) {
      for (auto [hole, end] = holes.equal_range(guid); hole != end; ++hole)
        own.push_back(&hole->second);
    }
    if (!own.empty()) subtract(own, part);
  }
}

/// Each at the foot of its walls. Assimp turns z up into y up.
std::string describe_storeys(const Mesh& mesh) {
  constexpr std::string_view prefix = "IfcBuildingStorey_";
  std::map<std::string, double> feet_m;
  for (const MeshPart& part : mesh.parts) {
    for (const std::string_view node : split(part.node, '/')) {
      if (!node.starts_with(prefix) || node.size() <= prefix.size() + guid_size ||
          part.node.find("/IfcWall") == std::string::npos)
        continue;
      const std::string name(
          node.substr(prefix.size(), node.size() - prefix.size() - guid_size - 1));
      double& foot_m = feet_m.try_emplace(name, INFINITY).first->second;
      for (const Vertex& vertex : part.vertices) foot_m = std::min(foot_m, vertex[1]);
    }
  }
  std::vector<std::string> storeys;
  storeys.reserve(feet_m.size());
  for (const auto& [name, foot_m] : feet_m)
    storeys.push_back(
        fmt::format("{} at {:.1f} m", printable(name), std::round(10 * foot_m) / 10 + 0.0));
  return storeys.empty() ? "" : "storeys  " + join(storeys, ", ") + '\n';
}

}  // namespace

void interpret_ifc(const std::filesystem::path& file, const PlainIfc& ifc, Mesh& mesh) {
  std::map<std::string, std::string> unread = ifc.elements;
  for (MeshPart& part : mesh.parts) {
    for (const std::string& guid : guids_of(part)) unread.erase(guid);
    part.is_glass |= lower_case(part.material).find("glass") != std::string::npos;
    for (const std::string_view node : split(part.node, '/')) {
      if (node.starts_with("IfcDoor_")) part.door = node;
    }
  }
  cut_openings(ifc, mesh);
  mesh.remark = describe_storeys(mesh);
  if (!unread.empty())
    log::warn(
        "{0}: left out {1} whose shape cannot be read, such as the {2} {3}; IfcOpenShell converts "
        "them all: IfcConvert {0} model.glb",
        file.string(), count_of(unread.size(), "element"), excerpt(unread.begin()->second),
        excerpt(unread.begin()->first));
}

}  // namespace slamlab
