#include "lidargen/list_command.h"

#include <fmt/core.h>

#include "core/presets.h"

namespace slamlab {

void describe_list(Command command) {
  command.run([] {
    for (const char* kind : {"sensors", "rigs", "materials"}) {
      fmt::print("{} ({})\n", kind,
                 std::filesystem::canonical(share_folder() / "configs" / kind).string());
      for (const std::string& name : preset_names(kind)) {
        fmt::print("  {:<18}{}\n", name, resolve_preset(kind, name).string_or("description", ""));
      }
    }
    return ExitStatus::done;
  });
}

}  // namespace slamlab
