#include <fmt/core.h>
#include <malloc.h>

#include "common/command_line.h"
#include "core/log.h"
#include "core/text.h"
#include "slam/system.h"

namespace slamlab {
namespace {

struct Arguments {
  SlamRequest request;
  std::filesystem::path config;
  std::vector<std::string> assignments;
  bool quiet = false;
};

ExitStatus run(Arguments& args) {
  if (!args.config.empty()) args.request.parameters = Json::load(args.config);
  for (const std::string& text : args.assignments) {
    const auto [key, value] = Json::parse_assignment(text);
    args.request.parameters.set_path(key, value);
  }
  log::set_quiet(args.quiet);
  defer_interrupts();
  fmt::print("{}", run_slam(args.request));
  return ExitStatus::done;
}

void describe(Command command) {
  const auto args = std::make_shared<Arguments>();
  command.add("system", args->request.system, join(system_names(), "|"), "")
      .add("input", args->request.input, "PATH",
           "A dataset, a bag, a KITTI sequence, a folder of scans or a CARMEN log")
      .add("-o,--output", args->request.destination, "DIR",
           "The folder for trajectory.tum and the map")
      .required()
      .add("--config", args->config, "FILE", "The system's parameters, as a JSON object")
      .add("--set", args->assignments, "KEY=VALUE", "Set one parameter; repeatable")
      .flag("--force", args->request.force, "Replace a result that is already there")
      .flag("-q,--quiet", args->quiet, "Show no progress")
      .examples(
          "  slamrun lidar3d dataset -o result\n"
          "  slamrun lidar2d intel.clf -o result --set loop_closure=false\n"
          "  slamrun lidar3d drive.mcap -o result --set topic=/top/points --set max_range_m=60")
      .run([args] { return run(*args); });
}

}  // namespace
}  // namespace slamlab

int main(int argc, char** argv) {
  // Each scan needs buffers of some megabytes. Kept in the heap, they are not paged in anew.
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  return slamlab::Command::main(argc, argv, "slamrun",
                                "Runs a built-in SLAM system on a dataset or a recording.",
                                slamlab::describe);
}
