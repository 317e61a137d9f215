#include "experiment/jobs.h"

#include "core/process.h"
#include "io/dataset/kitti_raw.h"
#include "sim/scenario/scenario.h"
#include "sim/sensors/robot/robot_rig.h"
#include "slam/input/normal_form.h"

namespace slamlab {

std::vector<std::string> DatasetJob::command(const std::filesystem::path& destination) const {
  std::vector<std::string> words{program_folder() / "lidargen"};
  words.insert(words.end(), arguments.begin(), arguments.end());
  for (const std::string& format : formats) words.insert(words.end(), {"--format", format});
  words.insert(words.end(), {"-o", destination});
  return words;
}

ScenarioRequest DatasetJob::scenario() const {
  ScenarioRequest request{.scene_file = arguments.at(0), .trajectory_file = arguments.at(1)};
  for (size_t i = 2; i + 1 < arguments.size(); i += 2) {
    const std::string& text = arguments[i + 1];
    if (arguments[i] == "--seed") {
      request.seed = std::stoll(text);
    } else {
      const std::string key = text.substr(0, text.find('='));
      request.overrides.emplace_back(key, Json::parse(value_of_option(text), key, working_folder));
    }
  }
  return request;
}

Json::Object DatasetJob::inputs_of_scene(Fingerprinter& prints) const {
  const ScenarioRequest request = scenario();
  Json scene = load_scene_json(request);
  if (const Json* rig = scene.find("rig"); rig != nullptr && names_a_robot(*rig))
    scene.set("rig", resolve_rig(*rig));
  std::string named_by_files;
  for (const std::filesystem::path& file : declare_scene(Fields(scene)).world.files_read)
    named_by_files += prints.of_path(file);
  const std::string rig = digest({prints.of_settings(scene.at("rig"))});
  Json::Object place = scene.object();
  std::erase_if(place, [](const auto& key) { return key.first == "rig" || key.first == "seed"; });
  return {{"scene", digest({prints.of_settings(place), named_by_files})},
          {"rig", rig},
          {"path", prints.of_path(request.trajectory_file)}};
}

std::string DatasetJob::content_of_scene(Fingerprinter& prints) const {
  return digest({Json(inputs_of_scene(prints)).to_text(),
                 prints.of_path(program_folder() / "lidargen"),
                 prints.of_path(share_folder() / "configs/materials")});
}

void DatasetJob::check_scene_is_unchanged() const {
  if (Fingerprinter prints; content_of_scene(prints) != content)
    throw std::runtime_error(
        "lidargen, the scene or one of its files changed during the sweep; run it again");
}

std::string content_of_system(const Wrapper& system, Fingerprinter& prints, FolderPaths folders) {
  std::vector<std::string> parts{
      prints.of_path(find_program(substitute(system.command.front(), fixed_placeholders(system)))),
      prints.of_path(system.environment / "installed.json"),
      system.reads_normal_form ? std::to_string(normal_form_version) : ""};
  for (const std::filesystem::path& path : system.dependencies)
    parts.push_back(prints.of_path(path));
  // Only whole paths count: any other word might happen to name a file in the working folder.
  const auto add_word = [&](const std::string& word) {
    const std::string path(value_of_option(word));
    std::error_code too_long;
    if (!path.starts_with('/')) return parts.push_back(word);
    parts.push_back(word.substr(0, word.size() - path.size()));
    if (folders == FolderPaths::counted || std::filesystem::is_regular_file(path, too_long))
      parts.push_back(prints.of_settings(path));
  };
  Json settings = to_json(system);
  settings.set("command", {});
  settings.set("parameters", {});
  parts.push_back(settings.to_text());
  for (const auto& [key, value] : system.parameters.object()) {
    parts.push_back(key);
    add_word(value.to_text());
  }
  for (const std::string& argument : system.command) add_word(argument);
  return digest(parts);
}

RecordingSource declare_recording(const Fields& fields) {
  RecordingSource source;
  const Json* data = fields.other(
      "recording", "string",
      "In place of a scene: a bag, KITTI sequence or drive, folder of scans or CARMEN log");
  const Json* truth =
      fields.other("ground_truth", "string", "Of the recording; a KITTI drive has its own");
  fields.add("lidar_topic", source.lidar_topic, "Of a bag with several");
  fields.add("imu_topic", source.imu_topic, "Of a bag with several");
  if (fields.add("reference_cloud", source.reference_cloud,
                 "A survey in the ground truth's frame, to score maps against"))
    source.reference_cloud = std::filesystem::absolute(source.reference_cloud);
  fields.nested("mounts", "In place of the recording's own", [&](const Fields& mounts) {
    for (const char* sensor : {"lidar", "imu"})
      mounts.nested(sensor, "On the body", declare_placement);
    source.mounts = mounts.object();
  });
  if (!fields.finish()) return source;
  source.data = std::filesystem::absolute(data->path());
  source.ground_truth = truth == nullptr && is_kitti_drive(source.data)
                            ? source.data
                            : std::filesystem::absolute(fields.object().at("ground_truth").path());
  if (!std::filesystem::exists(source.data))
    data->fail("there is no file or folder " + source.data.string());
  return source;
}

Json to_json(const DatasetJob& job) {
  Json json =
      Json::Object{{"name", job.name},
                   {"arguments", Json::array_of(job.arguments)},
                   {"working_folder", job.working_folder.string()},
                   {"formats", Json::Array(job.formats.begin(), job.formats.end())},
                   {"normal_forms", Json::Array(job.normal_forms.begin(), job.normal_forms.end())},
                   {"wants_true_map", job.wants_true_map},
                   {"content", job.content}};
  if (const auto& source = job.recording)
    json.set("source",
             Json::Object{{"recording", source->data.string()},
                          {"ground_truth", source->ground_truth.string()},
                          {"lidar_topic", source->lidar_topic},
                          {"imu_topic", source->imu_topic},
                          {"mounts", source->mounts},
                          {"reference_cloud", source->reference_cloud.empty()
                                                  ? Json()
                                                  : Json(source->reference_cloud.string())}});
  return json;
}

DatasetJob read_dataset_job(const Json& json) {
  const std::vector<std::string> formats = json.at("formats").strings(),
                                 normal_forms = json.at("normal_forms").strings();
  DatasetJob job{.name = json.at("name").string(),
                 .arguments = json.at("arguments").strings(),
                 .working_folder = json.at("working_folder").string(),
                 .formats = {formats.begin(), formats.end()},
                 .normal_forms = {normal_forms.begin(), normal_forms.end()},
                 .wants_true_map = json.at("wants_true_map").boolean(),
                 .content = json.at("content").string()};
  if (const Json* source = json.find("source")) job.recording = declare_recording(Fields(*source));
  return job;
}

Json to_json(const RunJob& job) {
  Json::Array dependencies;
  for (const std::filesystem::path& path : job.system.dependencies)
    dependencies.emplace_back(path.string());
  return Json::Object{{"name", job.name},
                      {"dataset", job.dataset},
                      {"system", to_json(job.system)},
                      {"environment", job.system.environment.string()},
                      {"seed", job.seed},
                      {"scoring", job.scoring.to_json()},
                      {"content", job.content},
                      {"sweep", job.experiment},
                      {"reference", job.scoring.reference},
                      {"is_shipped", job.system.is_shipped},
                      {"dependencies", dependencies}};
}

RunJob read_run_job(const Json& json) {
  RunJob job{json.at("name").string(),
             json.at("dataset").string(),
             read_wrapper(json.at("system")),
             static_cast<uint64_t>(json.at("seed").integer({0, 1e19})),
             declare_scoring(Fields(json.at("scoring"))),
             json.at("content").string(),
             json.at("sweep").string()};
  job.scoring.reference = json.at("reference").string();
  job.system.is_shipped = json.at("is_shipped").boolean();
  for (const std::string& path : json.at("dependencies").strings())
    job.system.dependencies.emplace_back(path);
  job.system.environment = json.at("environment").string();
  return job;
}

}  // namespace slamlab
