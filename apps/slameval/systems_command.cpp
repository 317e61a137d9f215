#include <fmt/core.h>
#include "config/presets.h"
#include "core/text.h"
#include "experiment/wrapper.h"
#include "slameval/commands.h"

namespace slamlab {

void add_systems_command(Command program) {
  program.subcommand("systems", "List the SLAM systems, and how to install those that are missing")
      .examples("  slameval systems")
      .run([] {
        std::vector<std::vector<std::string>> rows{{"system", "state", "needs", "description"}};
        std::set<std::string> advice;
        for (const std::string& name : preset_names("systems")) {
          const Wrapper system = read_wrapper(name);
          const std::string obstacle = why_unavailable(system);
          rows.push_back(
              {name, obstacle.empty() ? "ready" : "missing",
               join(std::vector(system.needs.sensors.begin(), system.needs.sensors.end()), ", "),
               resolve_preset("systems", name).string_or("description", "")});
          if (!obstacle.empty()) advice.insert(fmt::format("{}: {}\n", system.preset, obstacle));
        }
        fmt::print("{}{}{}", text_table(rows), advice.empty() ? "" : "\n",
                   join(std::vector(advice.begin(), advice.end()), ""));
        return ExitStatus::done;
      });
}

}  // namespace slamlab
