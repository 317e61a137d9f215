#include <fmt/core.h>

#include "common/command_line.h"
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "generate/generate.h"
#include "lidargen/preset_commands.h"

namespace slamlab {
namespace {

struct Arguments {
  ScenarioRequest request;
  GenerateOptions options;
  std::filesystem::path destination = "dataset";
  std::vector<std::string> formats;
  std::string rig;
  std::optional<size_t> seed;
  std::optional<size_t> threads;
  std::vector<std::string> assignments;
  bool quiet = false;
};

ExitStatus generate(Arguments& args) {
  if (!args.formats.empty()) args.options.output.formats.clear();
  for (const std::string& list : args.formats) {
    for (const std::string_view name : split(list, ',')) {
      args.options.output.formats.insert(output_format_named(std::string(trim(name))));
    }
  }
  if (!args.rig.empty()) args.request.rig = Json::from_option("--rig", args.rig);
  for (const std::string& text : args.assignments)
    args.request.overrides.push_back(Json::parse_assignment(text));
  args.request.seed = args.seed;
  if (args.threads && (*args.threads < 1 || *args.threads > 4096)) {
    throw InputError("--threads: found {}, expected 1 to 4096", *args.threads);
  }
  args.options.threads = static_cast<int>(args.threads.value_or(0));
  log::set_quiet(args.quiet);

  defer_interrupts();
  fmt::print("{}", generate_dataset(args.request, args.destination, args.options));
  return ExitStatus::done;
}

void describe(Command command) {
  const auto args = std::make_shared<Arguments>();
  OutputOptions& output = args->options.output;
  command.add("scene", args->request.scene_file, "FILE", "The objects and the rig, as JSON")
      .add("trajectory", args->request.trajectory_file, "FILE",
           "The body's path: CSV, TUM or EuRoC")
      .add("-o,--output", args->destination, "DIR", "The dataset's folder (default: dataset)")
      .add("--format", args->formats, "LIST",
           "Any of kitti, mcap, sqlite3, pcd, pcap (default: kitti,mcap)")
      .add("--rig", args->rig, "NAME_OR_FILE", "Use this rig in place of the scene's")
      .add("--seed", args->seed, "N", "Use this seed in place of the scene's")
      .add("--set", args->assignments, "KEY=VALUE", "Override a value of the scene; repeatable")
      .add("--threads", args->threads, "N", "Use at most N threads (default: one for each core)")
      .flag("--ideal", args->request.ideal, "Switch off sensor errors; keep motion distortion")
      .flag("--kitti-raw", output.kitti_raw, "Leave the motion distortion in kitti/")
      .flag("--ground-truth-topic", output.ground_truth_topic, "Add /ground_truth to the bag")
      .flag("--force", args->options.force, "Replace a dataset that is already there")
      .flag("-q,--quiet", args->quiet, "Show no progress")
      .examples(
          "  lidargen scene.json trajectory.csv -o dataset\n"
          "  lidargen scene.json trajectory.csv --format sqlite3 --set rig.sensors.top.rate_hz=20\n"
          "  lidargen list\n"
          "  lidargen init my_scene --from hallway")
      .run([args] { return generate(*args); });
}

}  // namespace
}  // namespace slamlab

int main(int argc, char** argv) {
  // The main form has no command word, so the others are told apart here.
  using slamlab::Command;
  const std::string_view word = argc > 1 ? argv[1] : "";
  if (word == "list")
    return Command::main(argc - 1, argv + 1, "lidargen list", "Lists the presets and scenes.",
                         slamlab::describe_list);
  if (word == "init")
    return Command::main(argc - 1, argv + 1, "lidargen init", "Starts a scene of your own.",
                         slamlab::describe_init);
  return Command::main(argc, argv, "lidargen",
                       "Turns a scene and a path into sensor data with exact ground truth.",
                       slamlab::describe);
}
