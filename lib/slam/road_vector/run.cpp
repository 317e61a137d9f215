
#include "core/error.h"
#include "core/progress.h"
#include "core/text.h"
#include "formats/csv_file.h"
#include "slam/dead_reckoning/reckoning.h"
#include "slam/graph/anchored_path.h"
#include "slam/road_vector/local_mapper.h"
#include "slam/road_vector/map_files.h"
#include "slam/road_vector/probing.h"
#include "slam/road_vector/road_graph.h"
#include "slam/road_vector/transport_curves.h"
#include "slam/system.h"

namespace slamlab {

namespace {

Trajectory corrected(const Trajectory& reckoned, std::span<const LocalVectorMap> maps,
                     const std::vector<Pose>& poses) {
  AnchoredPath anchored;
  for (size_t i = 0, map = 0; i < reckoned.size(); ++i) {
    anchored.add_pose(reckoned.stamps[i], reckoned.poses[i]);
    if (map == maps.size() || maps[map].stamp != reckoned.stamps[i]) continue;
    anchored.add_anchor(map, lifted(maps[map].T_odom_body));
    ++map;
  }
  return anchored.following(poses);
}

Polylines2 reconstruct(const Polylines2& probed, const RoadVectorConfig& config) {
  if (!config.optimal_transport) return merge_passes(probed, config.simplify_m);
  std::vector<PlanePoint> points;
  for (const Polyline2& line : probed) {
    for (const Vector2& point : line) points.push_back({point.x(), point.y()});
  }
  Polylines2 lines;
  for (const std::vector<PlanePoint>& curve : transport_curves(points)) {
    Polyline2& line = lines.emplace_back();
    for (const auto& [x, y] : curve) line.emplace_back(x, y);
  }
  return lines;
}

void write_global_map(const std::filesystem::path& folder, const Trajectory& path,
                      std::span<const LocalVectorMap> maps, const std::vector<Pose>& poses,
                      const RoadVectorConfig& config) {
  std::vector<PlacedBoundaries> placed(maps.size());
  for (size_t i = 0; i < maps.size(); ++i) {
    placed[i].viewpoint = poses[i].translation().head<2>();
    append_moved(maps[i].layers.boundaries, flattened(poses[i]), placed[i].lines);
  }
  std::vector<Pose2> planar;
  Polyline2 positions;
  for (const Pose& pose : path.poses)
    positions.emplace_back(planar.emplace_back(flattened(pose)).translation());
  write_vector_map(folder, reconstruct(probe_boundaries(planar, placed), config), positions);
}

/// The matches start from dead reckoning, and can mend only small errors in it.
void warn_of_bad_reckoning(std::span<const LocalVectorMap> maps, std::span<const MapMatch> matches,
                           const ReckoningCalibration& calibration) {
  constexpr double max_sigmas = 5, harmless_m = 0.4, lever_m = 15;
  Symptom disagreement("the road's lines keep contradicting the wheels or the gyroscope", 12);
  for (const MapMatch& match : matches) {
    const Vector3 miss = calibration.miss_of(match, maps);
    const double miss_m = miss.head<2>().norm() + lever_m * std::abs(miss.z());
    const double sigmas = std::sqrt(miss.dot(match.match.information * miss));
    disagreement.check(maps[match.to].stamp, miss_m > harmless_m && sigmas > max_sigmas);
  }
  disagreement.warn();
}

void write_matches(const std::filesystem::path& file, std::span<const LocalVectorMap> maps,
                   std::span<const MapMatch> matches) {
  CsvFile csv(file, "t,earlier_s,x,y,yaw_rad");
  for (const auto& [from, to, match] : matches) {
    const Pose2& pose = match.T_reference_target;
    csv.add(maps[to].stamp,
            {to_seconds(maps[to].stamp - maps[from].stamp), pose(0, 2), pose(1, 2), yaw_of(pose)});
  }
  csv.close();
}

}  // namespace

SlamOutcome run_road_vector(const std::filesystem::path& input, const Json& parameters,
                            const std::filesystem::path& folder) {
  const RoadVectorConfig config = read_road_vector_config(parameters);
  const std::unique_ptr<Recording> recording =
      Recording::open(input, read_sensor_choice(parameters, SensorChoice::Lidars::one_3d));
  const Aids& aids = recording->aids();
  if (aids.odometry.size() == 0)
    throw InputError("{}: holds no wheel odometry, which road-vector needs", input.string());

  const Trajectory reckoned = reckon_on_slopes(aids);
  LocalMapper mapper(config, reckoned);
  TrackReport report;
  Trajectory at_scans;
  process_scans(*recording, [&](const Scan& scan) {
    const std::optional<Pose> T_odom_body = mapper.add(scan);
    if (!T_odom_body) return report.add_lost(scan.stamp);
    report.add_tracked(scan.stamp, false);
    report.check_motion(scan.stamp, T_odom_body->translation());
    at_scans.append(scan.stamp, *T_odom_body);
  });
  const std::vector<LocalVectorMap> maps = mapper.finish();
  if (maps.empty())
    throw InputError("{}: no scan falls within the odometry's times", input.string());

  const Stopwatch stopwatch;
  const std::vector<MapMatch> matches =
      config.matching ? match_neighbours(maps, config.matcher) : std::vector<MapMatch>();
  const double match_ms = 1e3 * stopwatch.elapsed_s() / std::max<size_t>(matches.size(), 1);
  const ReckoningCalibration calibration(maps, matches);
  warn_of_bad_reckoning(maps, matches, calibration);
  RoadGraph graph(maps, matches, calibration, !aids.imu.empty());
  const size_t loops = config.loop_closure ? graph.close_loops() : 0;

  Trajectory path = corrected(at_scans, maps, graph.poses());
  write_global_map(folder, path, maps, graph.poses(), config);
  write_matches(folder / "matches.csv", maps, matches);
  return {std::move(path), fmt::format("{}, {}, {:.2f} ms a match, wheels off by {:+.2f} %,",
                                       report.finish(!aids.imu.empty(), true, loops),
                                       count_of(maps.size(), "local map"), match_ms,
                                       100 * calibration.distance_error())};
}

}  // namespace slamlab
