#include "generate/generate.h"

#include <tbb/global_control.h>

#include "core/hash.h"
#include "core/log.h"
#include "core/output_folder.h"
#include "core/program.h"
#include "core/progress.h"
#include "formats/manifest.h"
#include "generate/disk_need.h"
#include "generate/frame_sources.h"
#include "generate/ground_truth.h"
#include "generate/overview.h"
#include "generate/scene_truth.h"
#include "generate/sensor_truth.h"
#include "generate/stage.h"
#include "generate/streams/sensor_stream.h"
#include "generate/summary.h"
#include "generate/sweep_messages.h"
#include "generate/sweep_pipeline.h"
#include "generate/true_map.h"
#include "generate/writable_output.h"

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
  manifest.is_field = settings.realism == Realism::field;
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

void warn_if_realism_is_unstated(const SceneSettings& settings, const Motion& motion) {
  if (settings.realism || settings.rig.lidars.empty() || motion.bounds().sizes().norm() < 1e-3)
    return;
  log::warn("{}", unstated_realism_warning);
}

void write_truth(const fs::path& dataset, const Stage& stage, const OutputOptions& output) {
  write_ground_truth(dataset, stage.motion(), stage.settings().start_time);
  fs::create_directories(dataset / "truth");
  write_scene_truth(dataset / "truth", stage);
  if (output.overview) write_overview(dataset / "truth", stage);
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
  SeenVoxels seen(output.map_voxel_m);
  const SightSink sink =
      output.map_voxel_m > 0 ? std::bind_front(&SeenVoxels::add, &seen) : SightSink();
  measured.totals =
      run_sweeps(stage.lidars(), stage.caster(), {bag, dataset, output, start_time, sink});
  if (sink)
    write_true_map(dataset / true_map_file_name, stage.scene(), seen.take(stage.caster()),
                   output.map_voxel_m);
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
                       totals.points, [&](size_t message) { return message_start(lidar, message); },
                       lidar.laser_errors().truth()});
  }
  for (const auto& stream : measured.streams)
    records.push_back({&stream->mount(), stream->topics().front().name, stream->rate_hz(), 1,
                       stream->sample_count(), 0,
                       [&](size_t sample) { return stream->time_of(sample); }, stream->truth()});
  return records;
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
  const OutputOptions output = writable_part(options.output, settings);
  OutputFolder folder(destination, options.force);
  const Stage stage(settings, path);
  require_disk_space(stage, output, folder.path());
  warn_if_realism_is_unstated(settings, path.motion);
  write_truth(folder.path(), stage, output);
  const Measured measured = write_measurements(folder.path(), stage, output);
  const std::vector<SensorRecord> records = records_of(stage, measured);
  write_sensor_truth(folder.path() / "truth", records, settings);
  Manifest manifest = describe(request, settings, output, records);
  manifest.duration = stage.motion().duration();
  manifest.inputs = describe_inputs(request, stage);
  write_manifest(folder.path(), manifest);
  folder.commit();
  return summarise_scene(stage.scene()) +
         summarise_run(manifest, measured.totals, destination, stopwatch.elapsed_s());
}

}  // namespace slamlab
