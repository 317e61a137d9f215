#include "dataset/stored_realism.h"

#include <algorithm>

#include "core/error.h"
#include "core/hash.h"
#include "core/log.h"
#include "io/dataset/manifest.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

/// The folder itself, those in it, and those of a sweep whose results it holds.
std::vector<fs::path> datasets_at(const fs::path& folder) {
  std::vector<fs::path> found{folder};
  std::error_code unreadable;
  for (const fs::path& parent : {folder, folder / "datasets"}) {
    for (const fs::directory_entry& entry : fs::directory_iterator(parent, unreadable))
      found.push_back(entry.path());
  }
  std::erase_if(found, [&](const fs::path& dataset) {
    return !fs::is_regular_file(dataset / manifest_file_name, unreadable);
  });
  std::ranges::sort(found);
  return found;
}

/// Empty unless the dataset was made from these files, and left to the default.
std::optional<Realism> default_realism_of(const fs::path& dataset, const std::string& scene_hash,
                                          const std::string& path_hash) try {
  const Manifest manifest = read_manifest(dataset);
  const auto has_input = [&](const std::string& hash) {
    return std::ranges::count(manifest.inputs, hash, &Manifest::Input::xxh64) > 0;
  };
  const auto sets_realism = [](const std::string& text) { return text.starts_with("realism="); };
  if (!has_input(scene_hash) || !has_input(path_hash) ||
      std::ranges::any_of(manifest.overrides, sets_realism))
    return std::nullopt;
  return manifest.is_field ? Realism::field : Realism::clean;
} catch (const InputError&) {
  return std::nullopt;  // Another program's file of that name.
}

}  // namespace

ScenarioRequest with_stored_realism(ScenarioRequest request, const fs::path& result) {
  if (load_scene_json(request).find("realism") != nullptr ||
      !fs::is_regular_file(request.scene_file) || !fs::is_regular_file(request.trajectory_file))
    return request;
  constexpr int levels = 4;  // From a sweep's runs/NAME/result/map.ply to its top.
  std::vector<fs::path> folders;
  folders.reserve(levels + 1);
  fs::path above = fs::weakly_canonical(fs::absolute(result));
  for (int level = 0; level < levels; ++level) folders.push_back(above = above.parent_path());
  folders.push_back(fs::absolute(request.scene_file).parent_path());

  const std::string scene_hash = hash_file(request.scene_file);
  const std::string path_hash = hash_file(request.trajectory_file);
  for (const fs::path& folder : folders) {
    fs::path clean, field;
    for (const fs::path& dataset : datasets_at(folder)) {
      if (const auto realism = default_realism_of(dataset, scene_hash, path_hash))
        (realism == Realism::clean ? clean : field) = dataset;
    }
    if (!clean.empty() && !field.empty())
      throw InputError(
          "{}: states no realism, and was made clean in {} but field in {}; say which of them {} "
          "comes from, with --set realism=clean or --set realism=field",
          request.scene_file.string(), clean.string(), field.string(), result.string());
    if (!clean.empty()) {
      log::info("the world is clean, as it is in the dataset {}", clean.string());
      request.overrides.emplace_back("realism", "clean");
    }
    if (!clean.empty() || !field.empty()) break;
  }
  return request;
}

}  // namespace slamlab
