#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "config/fields.h"
#include "core/program.h"

namespace slamlab {

/// The presets of one kind, such as "sensors": the JSON files in configs/KIND.
std::vector<std::string> preset_names(std::string_view kind);

/// The file that `reference` stands for: a preset of that kind, or else a path.
std::filesystem::path find_preset(std::string_view kind, const Json& reference);

/// `definition` itself when it is an object, else the content of the preset or file that it names.
Json resolve_preset(std::string_view kind, const Json& definition);

/// Which defaults a scene has: those of a perfect world, or those of a real one.
enum class Realism { clean, field };

/// Declares the key "realism".
const Json* declare_realism(const Fields& fields, Realism& realism);

/// A preset keeps under its key "field" what differs in a real world. This lays that over the
/// preset's other keys, or leaves it out.
Json at_realism(Json preset, Realism realism);

/// Refuses a name that cannot become a ROS topic, a frame and a file. `where` is blamed.
void check_identifier(const std::string& name, const char* owner, const Json& where);

}  // namespace slamlab
