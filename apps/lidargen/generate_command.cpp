#include "common/scenario_arguments.h"
#include "config/failure.h"
#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "dataset/generate.h"
#include "lidargen/commands.h"

namespace slamlab {
namespace {

struct Arguments {
  ScenarioArguments scenario;
  GenerateOptions options;
  std::filesystem::path destination = "dataset";
  std::vector<std::string> formats;
  std::optional<size_t> threads;
  bool true_map = false;
  std::optional<double> map_voxel_m;
  bool quiet = false;
  std::filesystem::path error_file;
};

void generate(Arguments& args) {
  OutputOptions& output = args.options.output;
  if (!args.formats.empty()) output.formats.clear();
  for (const std::string& list : args.formats) {
    for (const std::string_view name : split(list, ','))
      output.formats.insert(format_named(std::string(trim(name))));
  }
  if (args.threads && (*args.threads < 1 || *args.threads > 4096))
    throw InputError("--threads: found {}, expected 1 to 4096", *args.threads);
  args.options.threads = static_cast<int>(args.threads.value_or(0));
  if (args.map_voxel_m && !(*args.map_voxel_m >= 0.005 && *args.map_voxel_m <= 100))
    throw InputError("--map-voxel-m: found {}, expected 0.005 to 100", *args.map_voxel_m);
  if (args.true_map || args.map_voxel_m) output.map_voxel_m = args.map_voxel_m.value_or(0.1);
  log::set_quiet(args.quiet);
  defer_interrupts();
  fmt::print("{}", generate_dataset(args.scenario.request(), args.destination, args.options));
}

}  // namespace

void describe_generate(Command command) {
  const auto args = std::make_shared<Arguments>();
  OutputOptions& output = args->options.output;
  args->scenario.add_scene(command);
  args->scenario.add_trajectory(command);
  command.add("-o,--output", args->destination, "DIR", "The dataset's folder (default: dataset)")
      .add("--format", args->formats, "LIST",
           "Any of " + join(format_names, ", ") + " (default: kitti,mcap)");
  args->scenario.add_overrides(command);
  args->scenario.add_ideal(command);
  command.add("--threads", args->threads, "N", "Use at most N threads (default: one for each core)")
      .add_choice("--compression", {"none", "zstd", "lz4"}, "Of an MCAP or a ROS 1 bag",
                  [args](size_t index) {
                    args->options.output.compression = std::array{"", "zstd", "lz4"}[index];
                  })
      .flag("--kitti-raw", output.kitti_raw, "Leave the motion distortion in kitti/")
      .flag("--kitti-oxts", output.kitti_oxts, "Add the first IMU to kitti/, as oxts files")
      .flag("--ground-truth-topic", output.ground_truth_topic, "Add /ground_truth to the bag")
      .flag("--overview", output.overview,
            "Write how well the geometry constrains each scan to truth/")
      .flag("--true-map", args->true_map, "Write all that was seen to truth/map.ply")
      .add("--map-voxel-m", args->map_voxel_m, "SIZE", "The same, at this spacing (default: 0.1)")
      .flag("--force", args->options.force, "Replace a dataset that is already there")
      .flag("-q,--quiet", args->quiet, "Show no progress")
      .add("--error-file", args->error_file, "FILE", "If it fails, say why in this file, as JSON")
      .examples(
          "  lidargen scene.json trajectory.csv -o dataset\n"
          "  lidargen scene.json trajectory.csv --format sqlite3 --set rig.sensors.top.rate_hz=20")
      .run([args] {
        recording_failure(args->error_file, [&] { generate(*args); });
        return ExitStatus::done;
      });
}

}  // namespace slamlab
