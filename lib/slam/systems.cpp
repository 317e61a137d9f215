#include "slam/systems.h"

#include <map>
#include "core/error.h"
#include "core/output_file.h"
#include "core/output_folder.h"
#include "core/progress.h"
#include "formats/trajectory_file.h"
#include "slam/system.h"

namespace slamlab {

namespace {

const std::map<std::string, SlamSystem*>& systems() {
  static const std::map<std::string, SlamSystem*> by_name{{"lidar3d", run_lidar3d},
                                                          {"lidar2d", run_lidar2d},
                                                          {"solid-state", run_solid_state},
                                                          {"road-vector", run_road_vector},
                                                          {"gnss-ins-lidar", run_gnss_ins_lidar},
                                                          {"dead-reckoning", run_dead_reckoning},
                                                          {"pose-graph", run_pose_graph}};
  return by_name;
}

}  // namespace

std::vector<std::string> system_names() {
  std::vector<std::string> names;
  for (const auto& entry : systems()) names.push_back(entry.first);
  return names;
}

std::string run_slam(const SlamRequest& request) {
  const Stopwatch stopwatch;
  Json::from_option("SYSTEM", request.system).choice(system_names());
  OutputFolder folder(request.destination, request.force);
  const SlamOutcome outcome =
      systems().at(request.system)(request.input, request.parameters, folder.path());
  write_file(folder.path() / "trajectory.tum",
             outcome.body_path.size() > 0
                 ? format_trajectory(outcome.body_path, TrajectoryFormat::tum)
                 : "");
  folder.commit();
  return fmt::format("{}: {} in {:.1f} s\n{}\n", request.system, outcome.summary,
                     stopwatch.elapsed_s(), (request.destination / "trajectory.tum").string());
}

}  // namespace slamlab
