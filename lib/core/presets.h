#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "core/json.h"

namespace slamlab {

/// The folder of the running program, where its siblings are too.
std::filesystem::path program_folder();
/// The folder that holds the shipped configs/ and scenes/.
std::filesystem::path share_folder();

/// The presets of one kind, such as "sensors": the JSON files in configs/KIND.
std::vector<std::string> preset_names(std::string_view kind);

/// The file that `reference` stands for: a preset of that kind, or else a path.
std::filesystem::path find_preset(std::string_view kind, const Json& reference);

/// `definition` itself when it is an object, else the content of the preset or file that it names.
Json resolve_preset(std::string_view kind, const Json& definition);

}  // namespace slamlab
