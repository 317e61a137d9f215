#include "experiment/fingerprint.h"

#include <sys/stat.h>
#include <unistd.h>
#include <mutex>
#include "config/presets.h"
#include "core/error.h"
#include "core/files.h"
#include "core/hash.h"
#include "core/output_folder.h"

namespace slamlab {

namespace fs = std::filesystem;

namespace {

/// Any write or replacement changes it.
std::string state_of(const fs::path& file) {
  struct stat info {};
  stat(file.c_str(), &info);
  return fmt::format("{} {} {} {}.{}", file.string(), info.st_ino, info.st_size,
                     info.st_ctim.tv_sec, info.st_ctim.tv_nsec);
}

std::string cached_hash(const fs::path& file) {
  static std::mutex mutex;
  static std::map<std::string, std::string> by_state;
  const std::scoped_lock lock(mutex);
  std::string& hash = by_state[state_of(file)];
  if (hash.empty()) hash = hash_file(file);
  return hash;
}

bool is_code(const fs::path& file, CodeScope scope) {
  static const std::set<std::string> others{".so",  ".json", ".yaml", ".yml",  ".toml",  ".xml",
                                            ".lua", ".ini",  ".cfg",  ".conf", ".launch"};
  const std::string extension = extension_of(file);
  if (access(file.c_str(), R_OK) != 0) return false;
  if (extension == ".py" || extension == ".sh") return true;
  return scope == CodeScope::all && (others.contains(extension) || access(file.c_str(), X_OK) == 0);
}

/// The nearest first, until the entries that are `left` are used up.
void add_code(const fs::path& folder, CodeScope scope, size_t& left,
              std::vector<std::string>& parts) {
  constexpr uint64_t max_hashed_bytes = 1 << 20;
  std::vector<fs::path> below;
  std::error_code gone;
  for (const std::string& name : entries_of(folder)) {
    if (left == 0) return;
    --left;
    const fs::path path = folder / name;
    if (name.starts_with('.') || name == "__pycache__") continue;
    if (fs::is_directory(fs::symlink_status(path, gone))) {
      const bool is_source = scope == CodeScope::all || fs::exists(path / "__init__.py", gone);
      if (is_source && !fs::exists(path / ownership_marker, gone)) below.push_back(path);
    } else if (fs::is_regular_file(path, gone) && is_code(path, scope)) {
      const bool is_large = scope == CodeScope::all && fs::file_size(path, gone) > max_hashed_bytes;
      parts.push_back(is_large ? state_of(path) : name + cached_hash(path));
    }
  }
  for (const fs::path& path : below) add_code(path, scope, left, parts);
}

}  // namespace

std::string digest_of_code(const fs::path& folder, CodeScope scope) {
  size_t left = 20'000;
  std::vector<std::string> parts;
  if (fs::is_directory(folder)) add_code(folder, scope, left, parts);
  return digest(parts);
}

std::string digest(const std::vector<std::string>& parts) {
  uint64_t hash = 0;
  for (const std::string& part : parts) hash = hash_bytes(part, hash);
  return fmt::format("{:016x}", hash);
}

const std::string& Fingerprinter::of_path(const fs::path& path) {
  const auto [entry, is_new] = paths_.try_emplace(path);
  if (!is_new) return entry->second;
  if (fs::is_regular_file(path)) entry->second = cached_hash(path);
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
