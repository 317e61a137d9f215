#include "dataset/generate.h"

#include <tbb/global_control.h>

#include <fmt/core.h>
#include "core/error.h"
#include "core/files.h"
#include "core/hash.h"
#include "core/output_folder.h"
#include "core/progress.h"
#include "core/side_task.h"
#include "core/text.h"
#include "dataset/disk_need.h"
#include "dataset/messages/message_queue.h"
#include "dataset/messages/sweep_messages.h"
#include "dataset/sweep_pipeline.h"
#include "dataset/truth/ground_truth.h"
#include "dataset/truth/overview.h"
#include "dataset/truth/sensor_truth.h"
#include "dataset/truth/sweep_tally.h"
#include "dataset/truth/true_map.h"
#include "io/dataset/manifest.h"
#include "sim/scenario/stage.h"
#include "sim/scenario/unseen.h"
#include "sim/scene/scene.h"
#include "sim/sensors/gnss/gnss.h"

namespace slamlab {
namespace {

std::string summarise_scene(const Scene& scene) {
  std::string text;
  for (const MeshReport& mesh : scene.meshes) {
    text += fmt::format("mesh     {}: {}, {:.2f} x {:.2f} x {:.2f} m{}\n",
                        mesh.file.filename().string(), count_of(mesh.triangles, "triangle"),
                        mesh.extent_m.x(), mesh.extent_m.y(), mesh.extent_m.z(),
                        mesh.uses > 1 ? ", " + count_of(mesh.uses, "instance") : "");
  }
  return text + scene.summary;
}

std::string summarise_run(const Manifest& manifest, const std::vector<LidarTotals>& totals,
                          const std::filesystem::path& destination, double elapsed_s) {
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
                            join(names_of(manifest.formats), ", "),
                            format_bytes(folder_size_bytes(destination)));
}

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
  for (const fs::path& file : std::set(scene.other_files.begin(), scene.other_files.end())) {
    if (std::ranges::count(scene.meshes, file, &MeshReport::file) == 0) add("other", file);
  }
  for (const GnssConfig* gnss : stage.settings().rig.configs<GnssConfig>()) {
    if (!gnss->ephemeris_file.empty()) add("ephemeris", gnss->ephemeris_file);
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
  manifest.formats = output.formats;
  for (const auto& [path, value] : request.overrides)
    manifest.overrides.push_back(published_override(path, value));
  for (const SensorRecord& record : records)
    manifest.sensors.push_back(published_form(record, settings.seed));
  return manifest;
}

void write_truth(const fs::path& dataset, const Stage& stage, const OutputOptions& output) {
  write_ground_truth(dataset, stage.motion(), stage.settings().start_time);

  write_scene_truth(dataset / "truth", stage);
  if (output.overview) write_overview(dataset / "truth", stage);
}

struct Measured {
  std::vector<LidarTotals> totals;
  std::vector<SensorRecord> records;
};

SensorRecord record_of(const Lidar& lidar, const LidarTotals& totals) {
  const LidarConfig& config = lidar.mounted().config;
  return {&lidar.mounted(),
          topic_of(lidar.mounted()).name,
          config.rate_hz,
          config.messages_per_sweep,
          totals.sweeps * config.messages_per_sweep,
          totals.points,
          [&](size_t message) { return message_start(lidar, message); },
          lidar.laser_errors().truth()};
}

Measured write_measurements(const fs::path& dataset, const Stage& stage,
                            const OutputOptions& output) {
  const bool has_bag = std::ranges::any_of(output.formats, is_bag);
  Measured measured;
  Writers writers;
  std::vector<std::unique_ptr<SensorStream>> streams;
  std::vector<std::unique_ptr<MessageSource>> sources;
  sources.push_back(mount_source(stage));
  for (const auto& sensor : stage.settings().rig.sampled) {
    SensorStream& stream =
        *streams.emplace_back(sensor.config->start({stage, sensor, dataset / "truth/sensors"}));
    const SampleSource source(stage, stream, sensor.config->rate_hz, writers, has_bag);
    measured.records.push_back({&sensor, stream.topics().front().name, sensor.config->rate_hz, 1,
                                source.count(), 0,
                                [rate_hz = sensor.config->rate_hz](size_t sample) {
                                  return from_seconds(sample / rate_hz);
                                },
                                stream.truth()});
    sources.push_back(std::make_unique<SampleSource>(source));
  }
  if (output.ground_truth_topic) sources.push_back(ground_truth_source(stage));

  WriterContext context{stage, output, dataset, streams};
  for (const Lidar& lidar : stage.lidars()) context.topics.push_back(topic_of(lidar.mounted()));
  for (const auto& source : sources)
    std::ranges::copy(source->topics(), std::back_inserter(context.topics));
  for (const OutputTopic& topic : context.topics) {
    if (std::ranges::count(context.topics, topic.name, &OutputTopic::name) > 1)
      throw InputError("the rig has two streams on the topic {}; give each sensor its own 'topic'",
                       topic.name);
  }
  for (const OutputFormat* format : output.chosen()) writers.push_back(format->open(context));
  writers.push_back(open_imu_files(context));
  if (output.overview) writers.push_back(open_sweep_tally(context));
  MessageQueue messages(writers, context.topics, std::move(sources));

  SeenVoxels seen(output.map_voxel_m);
  const SightSink sink =
      output.map_voxel_m > 0 ? std::bind_front(&SeenVoxels::add, &seen) : SightSink();
  // With KITTI alone a sweep holds no points, and a longer queue rides out a stalled thread.
  const size_t sweeps_per_thread = output.formats == Formats{Format::kitti} ? 16 : 3;
  measured.totals = run_sweeps(stage.lidars(), stage.caster(),
                               {writers, has_bag ? &messages : nullptr, stage.settings().start_time,
                                sweeps_per_thread, sink});
  if (sink)
    write_true_map(dataset / true_map_file_name, stage.scene(), seen.take(stage.caster()),
                   output.map_voxel_m);
  messages.close();
  for (const auto& writer : writers) writer->close();
  for (const auto& stream : streams) stream->close();
  for (size_t i = measured.totals.size(); i-- > 0;)
    measured.records.insert(measured.records.begin(),
                            record_of(stage.lidars()[i], measured.totals[i]));
  return measured;
}

}  // namespace

std::string generate_dataset(const ScenarioRequest& request, const fs::path& destination,
                             const GenerateOptions& options) {
  const Stopwatch stopwatch;
  std::optional<tbb::global_control> thread_limit;
  if (options.threads > 0)
    thread_limit.emplace(tbb::global_control::max_allowed_parallelism, options.threads);

  SceneSettings settings = read_scene_settings(request);
  // Mounts, clocks and ranges differ from unit to unit, so each seed is another one.
  settings.rig.draw_calibration(settings.seed);
  const RobotPath path = read_robot_path(request, settings);
  const OutputOptions output = writable_part(options.output, settings);
  OutputFolder folder(destination, options.force, {"a dataset", manifest_file_name});
  const Stage stage(settings, path);
  require_disk_space(stage, output, folder.path());
  warn_of_unseen_views(stage);
  fs::create_directories(folder.path() / "truth");
  std::vector<Manifest::Input> inputs;
  SideTask beside_sweeps;
  beside_sweeps.start([&] {
    write_truth(folder.path(), stage, output);
    inputs = describe_inputs(request, stage);
  });
  const auto [totals, records] = write_measurements(folder.path(), stage, output);
  beside_sweeps.wait();
  write_sensor_truth(folder.path() / "truth", records, settings);
  Manifest manifest = describe(request, settings, output, records);
  manifest.duration = stage.motion().duration();
  manifest.inputs = std::move(inputs);
  write_manifest(folder.path(), manifest);
  folder.commit();
  return summarise_scene(stage.scene()) +
         summarise_run(manifest, totals, destination, stopwatch.elapsed_s());
}

}  // namespace slamlab
