#include "sweep/jobs.h"

#include "core/presets.h"

namespace slamlab {

std::vector<std::string> DatasetJob::command(const std::filesystem::path& destination) const {
  std::vector<std::string> words{program_folder() / "lidargen"};
  words.insert(words.end(), arguments.begin(), arguments.end());
  for (const OutputFormat format : formats)
    words.insert(words.end(), {"--format", name_of(format)});
  words.insert(words.end(), {"-o", destination});
  return words;
}

RecordingSource read_recording_source(const Json& json) {
  json.allow_keys({"name", "recording", "ground_truth", "lidar_topic", "imu_topic", "mounts"});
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
  return source;
}

Json to_json(const DatasetJob& job) {
  Json::Array formats;
  for (const OutputFormat format : job.formats) formats.emplace_back(name_of(format));
  Json json = Json::Object{{"name", job.name},
                           {"arguments", Json::array_of(job.arguments)},
                           {"working_folder", job.working_folder.string()},
                           {"formats", formats}};
  if (const auto& source = job.recording)
    json.set("source", Json::Object{{"recording", source->data.string()},
                                    {"ground_truth", source->ground_truth.string()},
                                    {"lidar_topic", source->lidar_topic},
                                    {"imu_topic", source->imu_topic},
                                    {"mounts", source->mounts}});
  return json;
}

DatasetJob read_dataset_job(const Json& json) {
  DatasetJob job{.name = json.at("name").string(),
                 .arguments = json.at("arguments").strings(),
                 .working_folder = json.at("working_folder").string()};
  for (const std::string& name : json.at("formats").strings())
    job.formats.insert(output_format_named(name));
  if (const Json* source = json.find("source")) job.recording = read_recording_source(*source);
  return job;
}

Json to_json(const RunJob& job) {
  return Json::Object{{"name", job.name},
                      {"dataset", job.dataset},
                      {"system", to_json(job.system)},
                      {"environment", job.system.environment.string()},
                      {"seed", job.seed},
                      {"scoring", job.scoring.to_json()}};
}

RunJob read_run_job(const Json& json) {
  RunJob job{json.at("name").string(), json.at("dataset").string(), read_wrapper(json.at("system")),
             static_cast<uint64_t>(json.at("seed").integer({0, 1e19})),
             read_scoring(json.at("scoring"))};
  job.system.environment = json.at("environment").string();
  return job;
}

}  // namespace slamlab
