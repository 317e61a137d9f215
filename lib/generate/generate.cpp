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
#include "generate/overview.h"
#include "generate/scene_truth.h"
#include "generate/sensor_truth.h"
#include "generate/stage.h"
#include "generate/streams/sensor_stream.h"
#include "generate/sweep_messages.h"
#include "generate/sweep_pipeline.h"
#include "generate/true_map.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

/// Names without folders, so that the same inputs give the same bytes wherever they lie.
std::vector<Manifest::Input> describe_inputs(const ScenarioRequest& request, const Stage& stage) {
  const Scene& scene = stage.scene();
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
  for (const Mounted<GnssConfig>& gnss : stage.settings().rig.receivers) {
    if (!gnss.config.ephemeris_file.empty()) add("ephemeris", gnss.config.ephemeris_file);
  }
  return inputs;
}

Manifest describe(const ScenarioRequest& request, const SceneSettings& settings,
                  const OutputOptions& output, const std::vector<SensorRecord>& records) {
  Manifest manifest;
  manifest.program_version = program_version();
  manifest.seed = settings.seed;
  manifest.ideal = request.ideal;
  manifest.start_time = settings.start_time;
  manifest.origin = settings.origin;
  manifest.kitti_raw = output.kitti_raw;
  for (const OutputFormat format : output.formats) manifest.formats.push_back(name_of(format));
  for (const auto& [path, value] : request.overrides)
    manifest.overrides.push_back(published_override(path, value));
  for (const SensorRecord& record : records)
    manifest.sensors.push_back(published_form(record, settings.seed));
  return manifest;
}

void check_navigation_formats(const OutputOptions& output, const SceneSettings& settings) {
  const Rig& rig = settings.rig;
  if (output.formats == std::set{OutputFormat::csv} && rig.mounts().size() == rig.lidars.size())
    throw InputError("--format: csv needs an IMU, wheels or GNSS, and the rig has none");
  if (output.formats.contains(OutputFormat::rinex) && rig.receivers.empty())
    throw InputError("--format: rinex needs a GNSS sensor, and the rig has none");
  if (output.formats.contains(OutputFormat::rinex) &&
      std::ranges::count(rig.receivers, "base", &Mount::name) > 0)
    throw InputError(
        "--format: rinex/base.obs is the base station's; give the sensor 'base' another name");
  if (output.kitti_oxts && (rig.imus.empty() || !settings.world.earth))
    throw InputError("--kitti-oxts: needs an IMU in the rig, and an 'origin' in the scene");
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
  if (output.overview) write_overview(dataset / "truth", stage);
  if (output.map_voxel_m > 0) write_true_map(dataset / "truth/map.ply", stage, output.map_voxel_m);
}

struct Measured {
  std::vector<LidarTotals> totals;
  std::vector<std::unique_ptr<SensorStream>> streams;
};

Measured write_measurements(const fs::path& dataset, const Stage& stage,
                            const OutputOptions& output) {
  const Rig& rig = stage.settings().rig;
  const StreamOutputs outputs{stage, dataset, output};
  Measured measured;
  for (const auto& imu : rig.imus) measured.streams.push_back(imu_stream(outputs, imu));
  for (const auto& wheels : rig.wheels) measured.streams.push_back(wheels_stream(outputs, wheels));
  for (const auto& gnss : rig.receivers) measured.streams.push_back(gnss_stream(outputs, gnss));

  const Time start_time = stage.settings().start_time;
  std::vector<OutputTopic> topics;
  for (const Lidar& lidar : stage.lidars()) topics.push_back(topic_of(lidar.mounted()));
  const auto mounts = mount_source(stage), truth = ground_truth_source(stage);
  std::vector<MessageSource*> sources{mounts.get()};
  for (const auto& stream : measured.streams) sources.push_back(stream.get());
  if (output.ground_truth_topic) sources.push_back(truth.get());
  BagOutput bag(dataset, output, start_time, topics, sources);
  measured.totals = run_sweeps(stage.lidars(), stage.caster(), {bag, dataset, output, start_time});
  bag.close();
  for (const auto& stream : measured.streams) stream->close();
  return measured;
}

std::vector<SensorRecord> records_of(const Stage& stage, const Measured& measured) {
  std::vector<SensorRecord> records;
  for (const Lidar& lidar : stage.lidars()) {
    const LidarTotals& totals = measured.totals[records.size()];
    const LidarConfig& config = lidar.mounted().config;
    records.push_back({&lidar.mounted(), topic_of(lidar.mounted()).name, config.rate_hz,
                       config.messages_per_sweep, totals.sweeps * config.messages_per_sweep,
                       totals.points,
                       [&](size_t message) { return message_start(lidar, message); }});
  }
  for (const auto& stream : measured.streams)
    records.push_back({&stream->mount(), stream->topics().front().name, stream->rate_hz(), 1,
                       stream->sample_count(), 0,
                       [&](size_t sample) { return stream->time_of(sample); }, stream->truth()});
  return records;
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
  for (const Manifest::Sensor& sensor : std::span(manifest.sensors).subspan(totals.size()))
    text += fmt::format("{:<9}{}: {} at {:g} Hz\n", sensor.type, sensor.name,
                        count_of(sensor.messages, "message"), sensor.rate_hz);
  const double duration_s = to_seconds(manifest.duration);
  text += fmt::format("speed    {:.1f} s of data in {:.2f} s: {:.1f} x real time{}\n", duration_s,
                      elapsed_s, duration_s / elapsed_s,
                      rays > 0 ? fmt::format(", {:.1f} Mrays/s", rays / elapsed_s / 1e6) : "");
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
  check_navigation_formats(output, settings);
  OutputFolder folder(destination, options.force);
  const Stage stage(settings, path);
  write_truth(folder.path(), stage, output);
  const Measured measured = write_measurements(folder.path(), stage, output);
  const std::vector<SensorRecord> records = records_of(stage, measured);
  write_sensor_truth(folder.path() / "truth", records, settings);
  Manifest manifest = describe(request, settings, output, records);
  manifest.duration = stage.motion().duration();
  manifest.inputs = describe_inputs(request, stage);
  write_manifest(folder.path(), manifest);
  folder.commit();
  return summarise_meshes(stage.scene()) + stage.scene().summary +
         summarise_run(manifest, measured.totals, destination, stopwatch.elapsed_s());
}

}  // namespace slamlab
