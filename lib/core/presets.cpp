#include "core/presets.h"

#include <dlfcn.h>
#include <link.h>

#include <algorithm>

#include "core/error.h"
#include "core/files.h"

namespace slamlab {

namespace fs = std::filesystem;

fs::path program_folder() {
  return fs::read_symlink("/proc/self/exe").parent_path();
}

fs::path share_folder() {
  static const fs::path folder = [] {
    // This code is in a program in bin/, or in the library in lib/ or lib/ARCHITECTURE/.
    Dl_info symbol;
    link_map* object = nullptr;
    dladdr1(&folder, &symbol, reinterpret_cast<void**>(&object), RTLD_DL_LINKMAP);
    const bool is_library = object != nullptr && object->l_name[0] != '\0';
    const fs::path own =
        is_library ? fs::canonical(object->l_name).parent_path() : program_folder();
    const fs::path near = own.parent_path() / "share/slamlab";
    return fs::exists(near) || !is_library ? near
                                           : own.parent_path().parent_path() / "share/slamlab";
  }();
  return folder;
}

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

}  // namespace slamlab
