#include "cartographer/feeder.h"

#include "slam/registration/thinning.h"

namespace slamlab {

namespace {

namespace carto = cartographer;
using Builder = carto::mapping::TrajectoryBuilderInterface;

/// Cartographer counts 100 ns from the year 1.
constexpr std::chrono::seconds epoch_lead(carto::common::kUtsEpochOffsetFromUnixEpochInSeconds);

carto::common::Time to_ticks(Time time) {
  return carto::common::Time(std::chrono::floor<carto::common::Duration>(time.time_since_epoch()) +
                             epoch_lead);
}

Time from_ticks(carto::common::Time time) {
  return Time(time.time_since_epoch() - epoch_lead);
}

}  // namespace

Feeder::Feeder(carto::mapping::MapBuilderInterface& builder, const CartographerOptions& options,
               const CartographerSetup& setup, const Aids& aids)
    : builder_(builder), setup_(setup), aids_(aids) {
  using Type = Builder::SensorId::SensorType;
  std::set<Builder::SensorId> sensors;
  for (size_t lidar = 0; lidar < setup.lidars; ++lidar)
    sensors.insert({Type::RANGE, std::to_string(lidar)});
  if (setup.has_imu) sensors.insert({Type::IMU, "imu"});
  if (setup.has_odometry) sensors.insert({Type::ODOMETRY, "odometry"});
  T_body_tracking_.translation() = aids.T_body_imu.translation();
  trajectory_ = builder.AddTrajectoryBuilder(
      sensors, options.trajectory_builder,
      [this](int, carto::common::Time time, const carto::transform::Rigid3d& local,
             const carto::sensor::RangeData&,
             std::unique_ptr<const Builder::InsertionResult> inserted) {
        path_.add_pose(from_ticks(time), pose_of(local));
        if (inserted) path_.add_anchor(inserted->node_id.node_index, pose_of(local));
      });
}

void Feeder::add_aids_until(Time time) {
  Builder& builder = *builder_.GetTrajectoryBuilder(trajectory_);
  const Matrix3 R_body_imu = aids_.T_body_imu.linear();
  for (; next_imu_ < aids_.imu.size() && aids_.imu[next_imu_].stamp <= time; ++next_imu_) {
    const ImuReading& reading = aids_.imu[next_imu_];
    builder.AddSensorData(
        "imu", carto::sensor::ImuData{to_ticks(reading.stamp), R_body_imu * reading.force_mps2,
                                      R_body_imu * reading.rate_radps});
  }
  for (; next_odometry_ < aids_.odometry.size() && aids_.odometry.stamps[next_odometry_] <= time;
       ++next_odometry_) {
    const Pose pose = aids_.odometry.poses[next_odometry_] * T_body_tracking_;
    builder.AddSensorData("odometry", carto::sensor::OdometryData{
                                          to_ticks(aids_.odometry.stamps[next_odometry_]),
                                          {pose.translation(), to_quaternion(pose.linear())}});
  }
}

void Feeder::add(const Scan& scan) {
  std::vector<ScanPoint> points = crop_by_range(scan.points, 0, 1e4);
  std::ranges::stable_sort(points, {}, &ScanPoint::time_s);
  const Eigen::Isometry3f T_tracking_lidar =
      (T_body_tracking_.inverse() * scan.T_body_lidar).cast<float>();
  for (size_t part = 0; part < setup_.parts_per_sweep; ++part) {
    const size_t first = points.size() * part / setup_.parts_per_sweep,
                 end = points.size() * (part + 1) / setup_.parts_per_sweep;
    if (first == end) continue;
    // Each part is stamped with its last point, and those stamps have to rise.
    const float last_s = points[end - 1].time_s;
    Time& stamp = last_parts_[scan.lidar];
    stamp = std::max(scan.stamp + from_seconds(last_s), stamp + std::chrono::microseconds(1));
    carto::sensor::TimedPointCloudData data{
        to_ticks(stamp), T_tracking_lidar.translation(), {}, {}};
    for (const auto& [p, time_s] : std::span(points).subspan(first, end - first))
      data.ranges.push_back({T_tracking_lidar * Eigen::Vector3f(p.x, p.y, p.z), time_s - last_s});
    add_aids_until(stamp);
    builder_.GetTrajectoryBuilder(trajectory_)->AddSensorData(std::to_string(scan.lidar), data);
  }
}

Trajectory Feeder::finish() {
  add_aids_until(Time::max());
  builder_.FinishTrajectory(trajectory_);
  builder_.pose_graph()->RunFinalOptimization();
  std::vector<Pose> nodes;
  for (const auto& node : builder_.pose_graph()->GetTrajectoryNodePoses())
    nodes.push_back(pose_of(node.data.global_pose));
  Trajectory path = path_.following(nodes);
  for (Pose& pose : path.poses) pose = pose * T_body_tracking_.inverse();
  return path;
}

}  // namespace slamlab
