#include "config/presets.h"

#include <algorithm>

#include <cctype>
#include "core/error.h"
#include "core/files.h"
#include "core/frames.h"

namespace slamlab {

namespace fs = std::filesystem;

std::vector<std::string> preset_names(std::string_view kind) {
  std::vector<std::string> names;
  for (const fs::path& file : list_files(share_folder() / "configs" / kind, ".json")) {
    names.push_back(file.stem().string());
  }
  return names;
}

fs::path find_preset(std::string_view kind, const Json& reference) {
  const std::string& name = reference.string();
  const std::vector<std::string> names = preset_names(kind);
  if (std::find(names.begin(), names.end(), name) != names.end()) {
    return share_folder() / "configs" / kind / (name + ".json");
  }
  if (fs::is_regular_file(reference.path())) return reference.path();
  if (name.find_first_of("./") != std::string::npos) {
    reference.fail(fmt::format("there is no file {}", reference.path().string()));
  }
  reference.fail(
      fmt::format("'{}' is not among the preset {}; {}", name, kind, suggest(name, names)));
}

Json resolve_preset(std::string_view kind, const Json& definition) {
  Json resolved = definition.is_string() ? Json::load(find_preset(kind, definition)) : definition;
  resolved.allow_version(1);
  return resolved;
}

const Json* declare_realism(const Fields& fields, Realism& realism) {
  return fields.choice("realism", realism, {"clean", "field"},
                       "The defaults of a perfect world, or of a real one. A scene is field unless "
                       "it says otherwise");
}

Json at_realism(Json preset, Realism realism) {
  if (preset.find("field") == nullptr) return preset;
  Json differences = preset.at("field");
  preset.set("field", {});
  if (realism == Realism::clean) return preset;
  if (const Json* source = differences.find("source"); source && preset.find("source"))
    differences.set("source", preset.at("source").string() + ' ' + source->string());
  // Merging would make errors name the inner object.
  for (const auto& [key, value] : differences.object()) preset.set(key, value);
  return preset;
}

void check_identifier(const std::string& name, const char* owner, const Json& where) {
  const auto is_allowed = [](unsigned char c) {
    return c < 0x80 && (std::isalnum(c) != 0 || c == '_');
  };
  if (name.empty() || name.size() > 64 || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::ranges::all_of(name, is_allowed) || name == body_frame) {
    where.fail(
        fmt::format("found the {} name '{}', expected a letter and then letters, digits or '_', as "
                    "in a ROS topic, and not '{}'",
                    owner, name, body_frame));
  }
}

}  // namespace slamlab
