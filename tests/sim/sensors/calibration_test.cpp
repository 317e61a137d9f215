#include "core/angles.h"
#include "sim/sensors/lidar/laser_errors.h"
#include "sim/sensors/rig.h"
#include "sim/sensors/wheels/odometer.h"
#include "support/support.h"

namespace slamlab {

namespace {

constexpr uint64_t unit_count = 2000;

Rig rig_with(const std::string& sensors, const std::string& keys = "") {
  return read_rig(Json::parse("{" + keys + R"("sensors": {)" + sensors + "}}", "rig"),
                  Realism::field);
}

/// Over many seeds.
double rms_of(const std::function<double(uint64_t)>& draw) {
  double squares = 0;
  for (uint64_t seed = 0; seed < unit_count; ++seed) squares += std::pow(draw(seed), 2);
  return std::sqrt(squares / unit_count);
}

/// Four standard errors of that.
auto is_sigma(double sigma) {
  return testing::DoubleNear(sigma, 4 * sigma / std::sqrt(2 * unit_count) + 1e-9);
}

void expect_sigmas(const Rig& rig, double position_m, double angle_deg, double clock_s) {
  for (int axis = 0; axis < 7; ++axis) {
    const double rms = rms_of([&](uint64_t seed) {
      Rig unit = rig;
      unit.draw_calibration(seed);
      const Mount &drawn = *unit.mounts()[0], &stated = *rig.mounts()[0];
      EXPECT_EQ(drawn.T_body_sensor.matrix(), stated.T_body_sensor.matrix());
      const Pose error = stated.T_body_true.inverse() * drawn.T_body_true;
      const Eigen::AngleAxisd turn(error.linear());
      if (axis == 6) return drawn.timing.offset_s - stated.timing.offset_s;
      return axis < 3 ? error(axis, 3) : to_degrees(turn.angle() * turn.axis()[axis - 3]);
    });
    EXPECT_THAT(rms, is_sigma(axis < 3 ? position_m : axis < 6 ? angle_deg : clock_s)) << axis;
  }
}

const std::string front_scanner =
    R"("s": {"model": "hokuyo_ust10lx", "position": [1, 2, 3], "rpy_deg": [0, 0, 90]})";

TEST(Calibration, EachKindOfRigDrawsItsDocumentedErrors) {
  expect_sigmas(rig_with(front_scanner), 0.01, 0.4, 0.01);
  expect_sigmas(rig_with(front_scanner, R"("calibration": "surveyed",)"), 0.005, 0.05, 0.0005);
  expect_sigmas(rig_with(front_scanner, R"("calibration": "exact",)"), 0, 0, 0);
  expect_sigmas(read_rig("car_hdl64", Realism::field), 0.005, 0.05, 0.0005);
}

TEST(Calibration, AxlesAndSatellitesAreReferences) {
  expect_sigmas(rig_with(R"("s": {"type": "wheels"})"), 0, 0, 0.01);
  expect_sigmas(rig_with(R"("s": {"type": "gnss"})"), 0.01, 0, 0);
}

TEST(Calibration, ALidarIsNotMovedIntoTheRobotsBody) {
  expect_sigmas(rig_with(front_scanner, R"("body": [{"box": [1, 1, 1]}],)"), 0, 0.4, 0.01);
}

TEST(Calibration, CleanAndIdealRigsDrawNothing) {
  for (const Rig& rig :
       {read_rig("robot_2d", Realism::clean), read_rig("robot_2d", Realism::field, true)}) {
    expect_sigmas(rig, 0, 0, 0);
    for (const Mount* mount : rig.mounts()) EXPECT_EQ(mount->timing.jitter_s, 0);
    EXPECT_TRUE(LaserErrors(rig.lidars[0].config.errors, 1, 1, "front").truth().empty());
  }
}

TEST(Calibration, AGivenErrorReplacesOnlyItsOwnDraw) {
  expect_sigmas(rig_with(R"("s": {"type": "imu", "mount_error": {"position": [0.1, 0, 0]}})"), 0, 0,
                0.01);
  expect_sigmas(rig_with(R"("s": {"type": "imu", "clock_offset_s": 0, "mount_sigma_deg": 2})"),
                0.01, 2, 0);
}

TEST(Calibration, SensorsMoveTogetherOnlyInOneFrame) {
  Rig rig = rig_with(
      R"("a": {"type": "imu", "frame": "f"}, "b": {"type": "imu", "frame": "f"}, "c": {"type": "imu"})");
  rig.draw_calibration(1);
  EXPECT_TRUE(rig.sampled[0].T_body_true.isApprox(rig.sampled[1].T_body_true));
  EXPECT_FALSE(rig.sampled[0].T_body_true.isApprox(rig.sampled[2].T_body_true, 1e-4));
}

TEST(LaserErrors, AllLasersShareAnOffsetAndAScale) {
  const LidarErrors errors = rig_with(front_scanner).lidars[0].config.errors;
  const auto truth = [&](uint64_t seed) { return Json(LaserErrors(errors, 2, seed, "s").truth()); };
  const auto offset_m = [&](uint64_t seed, size_t ring) {
    return truth(seed).at("laser_range_errors_m").array()[ring].number();
  };
  EXPECT_THAT(rms_of([&](uint64_t seed) { return offset_m(seed, 0); }),
              is_sigma(std::hypot(0.013, 0.005)));
  EXPECT_THAT(rms_of([&](uint64_t seed) { return offset_m(seed, 0) - offset_m(seed, 1); }),
              is_sigma(std::hypot(0.005, 0.005)));
  EXPECT_THAT(rms_of([&](uint64_t seed) { return truth(seed).at("range_scale_error").number(); }),
              is_sigma(0.001));
}

TEST(Encoders, RadiiErrTogetherAndApartUnlessTheyAreGiven) {
  Trajectory rows;
  rows.append(Time(), Pose::Identity());
  rows.append(Time(from_seconds(1)), Pose(Eigen::Translation3d(1, 0, 0)));
  const Motion motion = Motion::through(rows, 1);
  const Rig rig = rig_with(R"("drawn": {"type": "wheels"},
      "given": {"type": "wheels", "radius_error": [0, 0], "track_error": 0})");
  for (const size_t i : {0, 1}) {
    const auto rms = [&](double left, double right, double track) {
      return rms_of([&](uint64_t seed) {
        const Encoders::Truth truth =
            Encoders(*rig.configs<WheelsConfig>()[i], motion, Pose::Identity(), seed, "w").truth();
        return left * (truth.radius_m[0] / 0.1 - 1) + right * (truth.radius_m[1] / 0.1 - 1) +
               track * (truth.track_m / 0.5 - 1);
      });
    };
    // The real robots' figures in docs/realism.md.
    EXPECT_THAT(rms(0.5, 0.5, 0), is_sigma(i == 0 ? 0.016 : 0));
    EXPECT_THAT(rms(1, -1, 0), is_sigma(i == 0 ? 0.0115 : 0));
    EXPECT_THAT(rms(0, 0, 1), is_sigma(i == 0 ? 0.007 : 0));
  }
}

}  // namespace

}  // namespace slamlab
