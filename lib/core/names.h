#pragma once

#include <string>

#include "core/json.h"

namespace slamlab {

/// Refuses a name that cannot become a ROS topic, a frame and a file. `where` is blamed.
void check_identifier(const std::string& name, const char* owner, const Json& where);

}  // namespace slamlab
