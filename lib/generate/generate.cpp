#include "generate/generate.h"

#include <fmt/core.h>
#include <tbb/global_control.h>

#include "core/error.h"
#include "core/files.h"
#include "core/hash.h"
#include "core/log.h"
#include "core/output_folder.h"
#include "core/program.h"
#include "core/progress.h"
#include "core/text.h"
#include "formats/manifest.h"
#include "generate/frame_sources.h"
#include "generate/ground_truth.h"
#include "generate/lidar_files.h"
#include "generate/scene_truth.h"
#include "generate/stage.h"
#include "generate/sweep_messages.h"
#include "generate/sweep_pipeline.h"
#include "generate/true_map.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

/// Names without folders, so that the same inputs give the same bytes wherever they lie.
std::vector<Manifest::Input> describe_inputs(const ScenarioRequest& request, const Scene& scene) {
  std::vector<Manifest::Input> inputs;
  const auto add = [&](const char* role, const fs::path& file) {
    inputs.push_back(
        {role, file.filename().string(), fs::is_regular_file(file) ? hash_file(file) : ""});
  };
  add("scene", request.scene_file);
  add("trajectory", request.trajectory_file);
  for (const MeshReport& mesh : scene.meshes) add("mesh", mesh.file);
  for (const fs::path& file : std::set(scene.other_files.begin(), scene.other_files.end()))
    add("other", file);
  return inputs;
}

Manifest describe(const ScenarioRequest& request, const SceneSettings& settings,
                  const OutputOptions& output, const std::vector<LidarTotals>& totals) {
  Manifest manifest;
  manifest.program_version = program_version();
  manifest.seed = settings.seed;
  manifest.ideal = request.ideal;
  manifest.start_time = settings.start_time;
  manifest.origin = settings.origin;
  manifest.kitti_raw = output.kitti_raw;
  for (const OutputFormat format : output.formats) manifest.formats.push_back(name_of(format));
  for (const auto& [path, value] : request.overrides)
    manifest.overrides.push_back(path + '=' + value.to_text());
  for (size_t i = 0; i < totals.size(); ++i) {
    const Mounted<LidarConfig>& lidar = settings.rig.lidars[i];
    manifest.sensors.push_back({lidar.name, lidar.config.type(), topic_of(lidar).name,
                                lidar.T_body_sensor, lidar.config.rate_hz,
                                totals[i].sweeps * lidar.config.messages_per_sweep,
                                totals[i].points, lidar.settings});
  }
  return manifest;
}

/// KITTI is among the default formats, so a rig without a 3D LiDAR just gets the others.
OutputOptions writable_part(OutputOptions output, const Rig& rig) {
  if (output.formats.contains(OutputFormat::pcap) &&
      std::ranges::none_of(rig.lidars, fits_vlp16_packets)) {
    throw InputError(
        "--format: pcap needs a velodyne_vlp16 with its own beams and timing, in strongest-return "
        "mode, and the rig has none");
  }
  const bool has_3d =
      std::ranges::any_of(rig.lidars, [](const auto& lidar) { return !lidar.config.fan; });
  if (has_3d || output.formats.erase(OutputFormat::kitti) == 0) return output;
  if (output.formats.empty())
    throw InputError(
        "--format: kitti needs a 3D LiDAR, and the rig has none; choose mcap or sqlite3");
  log::info("the rig has no 3D LiDAR, so kitti/ is not written");
  return output;
}

void write_truth(const fs::path& dataset, const Stage& stage, const OutputOptions& output) {
  write_ground_truth(dataset, stage.motion(), stage.settings().start_time);
  fs::create_directories(dataset / "truth");
  write_scene_truth(dataset / "truth", stage);
  if (output.map_voxel_m > 0) write_true_map(dataset / "truth/map.ply", stage, output.map_voxel_m);
}

std::vector<LidarTotals> write_measurements(const fs::path& dataset, const Stage& stage,
                                            const OutputOptions& output) {
  const Time start_time = stage.settings().start_time;
  std::vector<OutputTopic> topics;
  for (const Lidar& lidar : stage.lidars()) topics.push_back(topic_of(lidar.mounted()));
  const auto mounts = mount_source(stage), truth = ground_truth_source(stage);
  std::vector<MessageSource*> sources{mounts.get()};
  if (output.ground_truth_topic) sources.push_back(truth.get());

  BagOutput bag(dataset, output, start_time, topics, sources);
  std::vector<LidarTotals> totals =
      run_sweeps(stage.lidars(), stage.caster(), {bag, dataset, output, start_time});
  bag.close();
  return totals;
}

std::string summarise_meshes(const Scene& scene) {
  std::string text;
  for (const MeshReport& mesh : scene.meshes) {
    text += fmt::format("mesh     {}: {}, {:.2f} x {:.2f} x {:.2f} m{}\n",
                        mesh.file.filename().string(), count_of(mesh.triangles, "triangle"),
                        mesh.extent_m.x(), mesh.extent_m.y(), mesh.extent_m.z(),
                        mesh.uses > 1 ? ", " + count_of(mesh.uses, "instance") : "");
  }
  return text;
}

std::string summarise_run(const Manifest& manifest, const std::vector<LidarTotals>& totals,
                          const fs::path& destination, double elapsed_s) {
  std::string text;
  double rays = 0;
  for (size_t i = 0; i < totals.size(); ++i) {
    text += fmt::format("lidar    {}: {}, {}, hit rate {:.1f} %\n", manifest.sensors[i].name,
                        count_of(totals[i].sweeps, "scan"), count_of(totals[i].points, "point"),
                        100.0 * totals[i].points / totals[i].rays);
    rays += totals[i].rays;
  }
  const double duration_s = to_seconds(manifest.duration);
  text += fmt::format("speed    {:.1f} s of data in {:.2f} s: {:.1f} x real time, {:.1f} Mrays/s\n",
                      duration_s, elapsed_s, duration_s / elapsed_s, rays / elapsed_s / 1e6);
  return text + fmt::format("dataset  {}: {}, size {}\n", destination.string(),
                            join(manifest.formats, ", "),
                            format_bytes(folder_size_bytes(destination)));
}

}  // namespace

std::string generate_dataset(const ScenarioRequest& request, const fs::path& destination,
                             const GenerateOptions& options) {
  const Stopwatch stopwatch;
  std::optional<tbb::global_control> thread_limit;
  if (options.threads > 0)
    thread_limit.emplace(tbb::global_control::max_allowed_parallelism, options.threads);

  const SceneSettings settings = read_scene_settings(request);
  const RobotPath path = read_robot_path(request, settings);
  const OutputOptions output = writable_part(options.output, settings.rig);
  OutputFolder folder(destination, options.force);
  const Stage stage(settings, path);
  write_truth(folder.path(), stage, output);
  const std::vector<LidarTotals> totals = write_measurements(folder.path(), stage, output);

  Manifest manifest = describe(request, settings, output, totals);
  manifest.duration = stage.motion().duration();
  manifest.inputs = describe_inputs(request, stage.scene());
  write_manifest(folder.path(), manifest);
  folder.commit();
  return summarise_meshes(stage.scene()) +
         summarise_run(manifest, totals, destination, stopwatch.elapsed_s());
}

}  // namespace slamlab
