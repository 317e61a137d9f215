#pragma once

#include <map>

#include "recording/system_input.h"

namespace slamlab {

/// The values of "{name}" in a wrapper's command and files.
using Placeholders = std::map<std::string, Json>;

/// The names in braces that `text` holds.
std::set<std::string> placeholders_in(std::string_view text);
/// Whether the name is like "SENSOR.topic", where SENSOR is a name, or a type for its first sensor.
bool is_of_a_sensor(const std::string& placeholder);

/// Those that name the data and its sensors. {bag} is in the storage `bag`, if there is a choice.
Placeholders placeholders_of(const SystemInput& input, Format bag, bool knows_datasets);

std::string substitute(std::string_view text, const Placeholders& values);
/// A string that is one placeholder alone takes that value's type.
Json substitute_in_json(const Json& json, const Placeholders& values);

}  // namespace slamlab
