#include "core/names.h"

#include <fmt/core.h>
#include <algorithm>
#include <cctype>

#include "core/frames.h"

namespace slamlab {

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
