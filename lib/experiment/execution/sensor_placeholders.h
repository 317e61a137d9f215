#pragma once

#include "experiment/wrapper.h"
#include "io/dataset/manifest.h"

namespace slamlab {

/// {SENSOR.topic}, {SENSOR.frame} and so on. SENSOR is a name, or a type for the first of its kind.
Placeholders sensor_placeholders(const Manifest& manifest);

/// The names of the placeholders in `text` that have that form.
std::vector<std::string> sensor_placeholders_in(const std::string& text);

}  // namespace slamlab
