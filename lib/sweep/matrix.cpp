#include "sweep/matrix.h"

#include <algorithm>
#include <functional>
#include <set>

#include <map>
#include "core/error.h"
#include "sweep/run_filter.h"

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
  if (json.find("recording") != nullptr) {
    const RecordingSource source = read_recording_source(json);
    return {
        json.string_or("name", (source.data / "").lexically_normal().parent_path().stem().string()),
        "", "", source};
  }
  json.allow_keys({"name", "scene", "trajectory", "recording"});
  const std::filesystem::path file = json.at("scene").path();
  const auto folder = std::filesystem::absolute(file).lexically_normal().parent_path();
  const auto usual_name = file.stem() == "scene" ? folder.filename() : file.stem();
  return {json.string_or("name", usual_name.string()), file, json.at("trajectory").path()};
}

Matrix::RigEntry read_rig_entry(const Json& json, size_t number) {
  if (json.is_string()) return {json.path().stem().string(), json};
  return {json.string_or("name", fmt::format("rig{}", number)), json};
}

/// An entry that can match nothing is a mistake.
void check_filter(const Json& entry, const Matrix& matrix) {
  std::map<std::string, std::vector<std::string>> known{{"rig", {"recorded"}}, {"seed", {}}};
  for (const auto& scene : matrix.scenes) known["scene"].push_back(scene.name);
  for (const auto& rig : matrix.rigs) known["rig"].push_back(rig.name);
  for (const auto& system : matrix.systems) known["system"].push_back(system.name);
  for (const auto& seed : matrix.seeds) known["seed"].push_back(std::to_string(seed.value_or(1)));
  for (const auto& axis : matrix.axes)
    std::ranges::transform(axis.values, std::back_inserter(known[axis.key]), &Json::to_text);
  std::vector<std::string> keys;
  keys.reserve(known.size());
  for (const auto& item : known) keys.push_back(item.first);
  entry.allow_keys(keys);
  for (const auto& [key, wanted] : entry.object()) {
    const std::vector<std::string> options = options_of(wanted);
    if (std::ranges::count(known[key], options.front()) > 0) continue;
    for (const std::string& option : std::span(options).subspan(wanted.is_array() ? 1 : 0)) {
      if (std::ranges::count(known[key], option) == 0)
        wanted.fail(
            fmt::format("the matrix has no {} '{}'; {}", key, option, suggest(option, known[key])));
    }
  }
}

}  // namespace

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

bool Matrix::excludes(const RunResult& run, bool is_complete) const {
  return std::ranges::any_of(exclusions,
                             [&](const Json& entry) { return matches(entry, run, is_complete); });
}

Matrix read_matrix(const std::filesystem::path& file) {
  const Json json = Json::load(file);
  json.allow_version(1);
  json.allow_keys({"version", "name", "description", "scenes", "rigs", "systems", "vary", "seeds",
                   "scoring", "gates", "exclude", "costs", "slurm"});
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
  if (const Json* exclusions = json.find("exclude")) matrix.exclusions = exclusions->array();
  for (const Json& entry : matrix.exclusions) {
    if (entry.object().empty()) entry.fail("found no key, which would exclude every run");
    check_filter(entry, matrix);
  }
  for (const Gate& gate : matrix.gates) check_filter(gate.filter, matrix);
  if (const Json* costs = json.find("costs")) matrix.costs = *costs;
  if (const Json* options = json.find("slurm")) matrix.sbatch_options = options->strings();
  return matrix;
}

}  // namespace slamlab
