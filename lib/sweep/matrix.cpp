#include "sweep/matrix.h"

#include <algorithm>
#include <functional>
#include <set>

#include "core/error.h"

namespace slamlab {
namespace {

/// Reads each entry of a list that must not be empty, and refuses two entries of one name.
template <typename Read, typename NameOf>
auto read_distinct(const Json& list, Read read, NameOf name_of) {
  if (list.array().empty()) list.fail("found an empty list, expected at least one entry");
  std::vector<decltype(read(list))> entries;
  std::set<std::string> names;
  for (const Json& json : list.array()) {
    const std::string name = std::invoke(name_of, entries.emplace_back(read(json)));
    if (!names.insert(name).second)
      json.fail(
          fmt::format("'{}' appears twice; each entry must differ in its name or value", name));
  }
  return entries;
}

Matrix::SceneEntry read_scene(const Json& json) {
  json.allow_keys({"name", "scene", "trajectory"});
  const std::filesystem::path file = json.at("scene").path();
  const auto folder = std::filesystem::absolute(file).lexically_normal().parent_path();
  const auto usual_name = file.stem() == "scene" ? folder.filename() : file.stem();
  return {json.string_or("name", usual_name.string()), file, json.at("trajectory").path()};
}

Matrix::RigEntry read_rig_entry(const Json& json, size_t number) {
  if (json.is_string()) return {json.path().stem().string(), json};
  return {json.string_or("name", fmt::format("rig{}", number)), json};
}

Matrix::Axis read_axis(const std::string& key, const Json& values,
                       const std::vector<Wrapper>& systems) {
  const size_t dot = key.find('.');
  const std::string owner = key.substr(0, dot);
  if (dot == std::string::npos || (owner != "scene" && owner != "system")) {
    values.fail(fmt::format(
        "found the key '{}', expected one that starts with 'scene.' or 'system.'", key));
  }
  Matrix::Axis axis{key, owner == "system", key.substr(dot + 1),
                    read_distinct(
                        values, [](const Json& value) { return value; }, &Json::to_text)};
  if (key == "scene.seed") values.fail("list seeds under 'seeds', which averages over them");
  std::vector<std::string> known;
  for (const Wrapper& system : systems) {
    for (const auto& entry : system.parameters.object()) known.push_back(entry.first);
  }
  if (axis.is_of_system && std::ranges::none_of(systems, [&](const Wrapper& system) {
        return system.has_parameter(axis.path);
      })) {
    values.fail(
        fmt::format("no system has the parameter '{}'; {}", axis.path, suggest(axis.path, known)));
  }
  return axis;
}

}  // namespace

Matrix read_matrix(const std::filesystem::path& file) {
  const Json json = Json::load(file);
  json.allow_version(1);
  json.allow_keys({"version", "name", "description", "scenes", "rigs", "systems", "vary", "seeds",
                   "scoring", "gates"});
  Matrix matrix;
  matrix.name = json.string_or("name", file.stem().string());
  matrix.folder = std::filesystem::absolute(file).parent_path();
  matrix.scenes = read_distinct(json.at("scenes"), read_scene, &Matrix::SceneEntry::name);
  matrix.systems = read_distinct(json.at("systems"), read_wrapper, &Wrapper::name);
  matrix.rigs = {{"default", Json()}};
  if (const Json* rigs = json.find("rigs")) {
    size_t number = 0;
    matrix.rigs = read_distinct(
        *rigs, [&](const Json& rig) { return read_rig_entry(rig, ++number); },
        &Matrix::RigEntry::name);
  }
  matrix.seeds = {std::nullopt};
  if (const Json* seeds = json.find("seeds")) {
    matrix.seeds = read_distinct(
        *seeds,
        [](const Json& seed) {
          return std::optional(seed.integer({0, 1e19}));
        },
        [](std::optional<int64_t> seed) { return std::to_string(*seed); });
  }
  if (const Json* vary = json.find("vary")) {
    for (const auto& [key, values] : vary->object())
      matrix.axes.push_back(read_axis(key, values, matrix.systems));
  }
  if (const Json* scoring = json.find("scoring")) matrix.scoring = read_scoring(*scoring);
  if (const Json* gates = json.find("gates")) matrix.gates = read_gates(*gates);
  return matrix;
}

}  // namespace slamlab
