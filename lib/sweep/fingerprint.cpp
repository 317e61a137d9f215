#include "sweep/fingerprint.h"

#include "core/error.h"
#include "core/files.h"
#include "core/hash.h"
#include "core/presets.h"

namespace slamlab {

namespace fs = std::filesystem;

std::string digest(const std::vector<std::string>& parts) {
  uint64_t hash = 0;
  for (const std::string& part : parts) hash = hash_bytes(part, hash);
  return fmt::format("{:016x}", hash);
}

const std::string& Fingerprinter::of_path(const fs::path& path) {
  const auto [entry, is_new] = paths_.try_emplace(path);
  if (!is_new) return entry->second;
  if (fs::is_regular_file(path)) entry->second = hash_file(path);
  if (!fs::is_directory(path)) return entry->second;
  std::vector<std::string> parts;
  for (const fs::path& child : std::set<fs::path>(fs::directory_iterator(path), {})) {
    if (child.filename() != "__pycache__" && child.filename() != ".git")
      parts.insert(parts.end(), {child.filename(), of_path(child)});
  }
  return entry->second = digest(parts);
}

std::string Fingerprinter::of_named(const Json& name) {
  std::error_code ignored;
  fs::path file = name.string().empty() ? "" : name.path();
  for (const char* kind : {"sensors", "rigs", "materials"}) {
    if (const fs::path preset = share_folder() / "configs" / kind / (name.string() + ".json");
        fs::is_regular_file(preset, ignored))
      file = preset;
  }
  if (!fs::is_regular_file(file, ignored)) return name.string();
  if (extension_of(file) != ".json" && extension_of(file) != ".gltf")
    return extension_of(file) + of_path(file);
  const auto [entry, is_new] = settings_.try_emplace(fs::canonical(file));
  if (!is_new) return entry->second;
  try {
    return entry->second = of_settings(Json::load(file));
  } catch (const InputError&) {
    return entry->second = of_path(file);
  }
}

std::string Fingerprinter::of_settings(const Json& json) {
  std::vector<std::string> parts{json.is_array() ? "[" : "{"};
  if (json.is_array()) {
    for (const Json& element : json.array()) parts.push_back(of_settings(element));
  } else if (json.is_object()) {
    for (const auto& [key, value] : json.object()) {
      if (key != "$schema" && key != "description")
        parts.insert(parts.end(), {key, of_settings(value)});
    }
  } else {
    return json.is_string() ? '"' + of_named(json) : json.to_text();
  }
  return digest(parts);
}

}  // namespace slamlab
