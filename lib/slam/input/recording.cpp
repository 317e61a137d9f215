#include "slam/input/recording.h"

#include "core/error.h"
#include "core/files.h"
#include "formats/bag/reader.h"
#include "formats/manifest.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

std::unique_ptr<Recording> open_dataset(const fs::path& dataset, const std::string& topic) {
  const Manifest manifest = read_manifest(dataset);
  const Manifest::Sensor* lidar = manifest.first_lidar();
  if (lidar == nullptr) throw InputError("{}: the dataset has no 3D LiDAR", dataset.string());
  if (fs::exists(dataset / "bag")) {
    const auto named = std::ranges::find(manifest.sensors, topic, &Manifest::Sensor::topic);
    const Json& settings = named != manifest.sensors.end() ? named->settings : lidar->settings;
    return open_bag_recording(dataset / "bag", topic.empty() ? lidar->topic : topic,
                              settings.integer_or("messages_per_sweep", 1));
  }
  if (!fs::exists(dataset / "kitti"))
    throw InputError("{}: has neither bag/ nor kitti/; generate it with one of them",
                     dataset.string());
  if (!topic.empty() && topic != lidar->topic)
    throw InputError("{}: has no bag, and kitti/ holds only {}, not {}", dataset.string(),
                     lidar->topic, topic);
  return open_kitti_recording(dataset / "kitti/sequences/00", manifest.start_time,
                              lidar->T_body_sensor);
}

}  // namespace

std::unique_ptr<Recording> Recording::open(const fs::path& input, const std::string& topic) {
  if (!fs::exists(input)) throw InputError("{}: there is no such file or folder", input.string());
  if (fs::exists(input / manifest_file_name)) return open_dataset(input, topic);
  if (BagReader::is_bag(input)) return open_bag_recording(input, topic);
  for (const fs::path& sequence : {input, input / "sequences/00"}) {
    if (fs::exists(sequence / "velodyne") || !list_files(sequence, ".bin").empty()) {
      return open_kitti_recording(sequence, Time(), Pose::Identity());
    }
  }
  throw InputError("{}: expected a dataset, a bag, a KITTI sequence or a folder of .bin scans",
                   input.string());
}

}  // namespace slamlab
