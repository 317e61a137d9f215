#include "sweep/jobs.h"

#include "core/presets.h"
#include "generate/scenario.h"
#include "slam/input/normal_form.h"
#include "sweep/process.h"

namespace slamlab {

namespace {

Json to_json(const std::set<OutputFormat>& formats) {
  Json::Array names;
  for (const OutputFormat format : formats) names.emplace_back(name_of(format));
  return names;
}

std::set<OutputFormat> read_formats(const Json& names) {
  std::set<OutputFormat> formats;
  for (const std::string& name : names.strings()) formats.insert(output_format_named(name));
  return formats;
}

}  // namespace

std::vector<std::string> DatasetJob::command(const std::filesystem::path& destination) const {
  std::vector<std::string> words{program_folder() / "lidargen"};
  words.insert(words.end(), arguments.begin(), arguments.end());
  for (const OutputFormat format : formats)
    words.insert(words.end(), {"--format", name_of(format)});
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

std::string DatasetJob::content_of_scene(Fingerprinter& prints) const {
  const ScenarioRequest request = scenario();
  return digest({prints.of_settings(load_scene_json(request)),
                 prints.of_path(request.trajectory_file),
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

RecordingSource read_recording_source(const Json& json) {
  json.allow_keys({"name", "recording", "ground_truth", "lidar_topic", "imu_topic", "mounts",
                   "reference_cloud"});
  RecordingSource source{std::filesystem::absolute(json.at("recording").path()),
                         std::filesystem::absolute(json.at("ground_truth").path()),
                         json.string_or("lidar_topic", ""), json.string_or("imu_topic", "")};
  if (!std::filesystem::exists(source.data))
    json.at("recording").fail("there is no file or folder " + source.data.string());
  if (const Json* mounts = json.find("mounts")) {
    mounts->allow_keys({"lidar", "imu"});
    for (const auto& entry : mounts->object()) entry.second.allow_keys({"position", "rpy_deg"});
    source.mounts = *mounts;
  }
  if (const Json* cloud = json.find("reference_cloud")) {
    source.reference_cloud = std::filesystem::absolute(cloud->path());
    if (!std::filesystem::is_regular_file(source.reference_cloud))
      cloud->fail("there is no file " + source.reference_cloud.string());
  }
  return source;
}

Json to_json(const DatasetJob& job) {
  Json json = Json::Object{{"name", job.name},
                           {"arguments", Json::array_of(job.arguments)},
                           {"working_folder", job.working_folder.string()},
                           {"formats", to_json(job.formats)},
                           {"normal_forms", to_json(job.normal_forms)},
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
  DatasetJob job{.name = json.at("name").string(),
                 .arguments = json.at("arguments").strings(),
                 .working_folder = json.at("working_folder").string(),
                 .formats = read_formats(json.at("formats")),
                 .normal_forms = read_formats(json.at("normal_forms")),
                 .wants_true_map = json.at("wants_true_map").boolean(),
                 .content = json.at("content").string()};
  if (const Json* source = json.find("source")) job.recording = read_recording_source(*source);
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
                      {"sweep", job.sweep},
                      {"reference", job.scoring.reference},
                      {"is_shipped", job.system.is_shipped},
                      {"dependencies", dependencies}};
}

RunJob read_run_job(const Json& json) {
  RunJob job{
      json.at("name").string(),         json.at("dataset").string(),
      read_wrapper(json.at("system")),  static_cast<uint64_t>(json.at("seed").integer({0, 1e19})),
      read_scoring(json.at("scoring")), json.at("content").string(),
      json.at("sweep").string()};
  job.scoring.reference = json.at("reference").string();
  job.system.is_shipped = json.at("is_shipped").boolean();
  for (const std::string& path : json.at("dependencies").strings())
    job.system.dependencies.emplace_back(path);
  job.system.environment = json.at("environment").string();
  return job;
}

}  // namespace slamlab
