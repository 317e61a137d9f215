#include "common/scenario_arguments.h"
#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/process.h"
#include "lidargen/commands.h"
#include "report/preview/preview.h"

namespace slamlab {
namespace {

struct PreviewArguments {
  ScenarioArguments scenario;
  std::filesystem::path page = "preview.html";
  size_t scans = 25;
  bool force = false;
};

ExitStatus preview(const PreviewArguments& args) {
  if (args.scans < 1 || args.scans > 50)
    throw InputError("--scans: found {}, expected 1 to 50", args.scans);
  if (std::filesystem::exists(args.page)) {
    if (read_start(args.page, 1000).find(preview_mark) == std::string::npos)
      throw InputError(
          "{}: is not a preview, so not even --force replaces it; choose another file with -o",
          args.page.string());
    if (!args.force)
      throw InputError("{}: already exists; replace it with --force", args.page.string());
  }
  write_file(args.page, render_preview(args.scenario.request(), args.scans,
                                       "lidargen route " + shell_line(args.scenario.words())));
  fmt::print("{}\n", args.page.string());
  return ExitStatus::done;
}

}  // namespace

void describe_preview(Command command) {
  const auto args = std::make_shared<PreviewArguments>();
  args->scenario.add_scene(command);
  args->scenario.add_trajectory(command);
  command.optional();
  command.add("-o,--output", args->page, "FILE", "The page (default: preview.html)")
      .add("--scans", args->scans, "N", "Show N sweeps of each LiDAR along the path (default: 25)");
  args->scenario.add_overrides(command);
  args->scenario.add_ideal(command);
  command.flag("--force", args->force, "Replace a preview that is already there")
      .examples(
          "  lidargen preview scene.json\n  lidargen preview scene.json trajectory.csv --scans 5")
      .run([args] { return preview(*args); });
}

}  // namespace slamlab
