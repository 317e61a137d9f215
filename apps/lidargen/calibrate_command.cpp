#include <fmt/core.h>

#include "config/presets.h"
#include "core/output/sealed_file.h"
#include "core/output_folder.h"
#include "lidargen/commands.h"
#include "twin/sensor_fit.h"

namespace slamlab {

namespace {

struct CalibrateArguments {
  std::filesystem::path recording;
  std::filesystem::path destination = "sensor.json";
  std::string topic;
  std::string model;
  std::filesystem::path twin;
  bool force = false;
};

ExitStatus calibrate(const CalibrateArguments& args) {
  constexpr const char* kind = "a fitted preset";
  check_replaceable(args.destination, kind, args.force);
  if (!args.model.empty()) Json::from_option("--model", args.model).choice(preset_names("sensors"));
  const Turns turns = read_turns(args.recording, args.topic);
  const SensorFit fit = fit_sensor(args.twin.empty() ? turns : turns.even_ones());
  const Json preset = sensor_preset(turns, fit, args.model.empty() ? turns.model : args.model);
  if (!args.twin.empty()) {
    OutputFolder folder(args.twin, args.force, {"a twin of a LiDAR at rest", "surface.obj"});
    write_twin(folder.path(), turns, preset);
    folder.commit();
  }
  StagedFiles files;
  stage_sealed(files, args.destination, preset.dump(), kind);
  files.commit();

  fmt::print(
      "{} turns at {:.3f} Hz; {:.2f} % of returns drop out\n\nrange (m)  sigma (mm)  fitted (mm)\n",
      turns.rings.size(), turns.rate_hz, 100 * fit.dropout_rate);
  for (const SensorFit::Band& band : fit.bands)
    fmt::print("{:9.2f}  {:10.1f}  {:11.1f}\n", band.range_m, 1e3 * band.sigma_m,
               1e3 * (fit.sigma_m + fit.sigma_per_m * band.range_m));
  fmt::print("\n{}: give it as a sensor's \"model\"\n", args.destination.string());
  return ExitStatus::done;
}

}  // namespace

void describe_calibrate(Command command) {
  const auto args = std::make_shared<CalibrateArguments>();
  command
      .add("recording", args->recording, "FILE",
           "Velodyne packets (pcap, bare or in a bag), or a bag of clouds")
      .add("-o,--output", args->destination, "FILE", "The preset (default: sensor.json)")
      .add("--topic", args->topic, "NAME", "Which of a bag's topics")
      .add("--model", args->model, "NAME",
           "Take the beams from this preset, not from the recording")
      .add("--twin", args->twin, "DIR",
           "Also write a scene of what the sensor saw, and its real turns")
      .flag("--force", args->force, "Replace those, unless they have been edited")
      .examples("  lidargen calibrate still.pcap -o my_vlp16.json")
      .run([args] { return calibrate(*args); });
}

}  // namespace slamlab
