#include "slam/systems.h"

#include "core/error.h"
#include "core/log.h"
#include "core/output_file.h"
#include "core/output_folder.h"
#include "core/program.h"
#include "core/progress.h"
#include "core/text.h"
#include "formats/pose_text.h"
#include "slam/input/recording.h"
#include "slam/lidar3d/odometry.h"

namespace slamlab {

std::string run_slam(const SlamRequest& request) {
  const Stopwatch stopwatch;
  Json::from_option("SYSTEM", request.system).choice({"lidar3d"});
  const Lidar3dConfig config = read_lidar3d_config(request.parameters);
  const std::unique_ptr<Recording> recording = Recording::open(request.input, config.topic);
  OutputFolder folder(request.destination, request.force);
  OutputFile trajectory(folder.path() / "trajectory.tum");

  LidarOdometry odometry(config);
  Progress progress("scans", recording->scan_count());
  size_t scans = 0;
  std::vector<Time> unmatched;
  recording->for_each_scan([&](const Scan& scan) {
    throw_if_interrupted();
    if (const std::optional<Pose> T_map_lidar = odometry.add(scan)) {
      const Pose T_body_lidar = recording->T_body_lidar();
      trajectory.write(tum_line(scan.stamp, T_body_lidar * *T_map_lidar * T_body_lidar.inverse()));
    } else {
      unmatched.push_back(scan.stamp);
    }
    ++scans;
    progress.advance();
  });
  if (!unmatched.empty()) {
    log::warn("lost track in {}, first at {} s; they have no pose",
              count_of(unmatched.size(), "scan"), format_seconds(unmatched.front()));
  }
  trajectory.close();
  folder.commit();
  return fmt::format("{}: {} for {} in {:.1f} s\n{}\n", request.system,
                     count_of(scans - unmatched.size(), "pose"), count_of(scans, "scan"),
                     stopwatch.elapsed_s(), (request.destination / "trajectory.tum").string());
}

}  // namespace slamlab
