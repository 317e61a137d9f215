#include "sim/motion/suspension.h"

#include <gtest/gtest.h>

#include <complex>

#include "core/angles.h"
#include "sim/motion/unevenness.h"

namespace slamlab {
namespace {

/// Rows at 50 Hz of a body that faces along x.
Motion along_x(const std::function<double(double)>& x_m, int duration_s) {
  Trajectory rows;
  for (int i = 0; i <= 50 * duration_s; ++i)
    rows.append(Time() + from_seconds(i / 50.0), Pose(Eigen::Translation3d(x_m(i / 50.0), 0, 0)));
  return Motion::through(rows);
}

TEST(Spring, PassesOnAShakenBaseAsTheTextbookSays) {
  constexpr double natural_hz = 1.5, step_s = 1e-3;
  for (const double zeta : {0.1, 0.3, 1.0, 2.0}) {
    for (const double r : {0.3, 1.0, 4.0}) {
      Spring spring(natural_hz, zeta, step_s);
      double peak = 0;
      for (int i = 0; i < 20'000; ++i) {
        const double q = spring.follow(std::sin(2 * pi * r * natural_hz * i * step_s), 0);
        if (i > 15'000) peak = std::max(peak, q);
      }
      const double transmissibility =
          std::hypot(1, 2 * zeta * r) / std::hypot(1 - r * r, 2 * zeta * r);
      EXPECT_NEAR(peak, transmissibility, 2e-3 * transmissibility) << zeta << ' ' << r;
    }
  }
}

TEST(Spring, OvershootsASuddenLoadByItsDamping) {
  constexpr double zeta = 0.3;
  Spring spring(1, zeta, 1e-3);
  double peak = spring.follow(0, 0), last = 0;
  for (int i = 0; i < 10'000; ++i) peak = std::max(peak, last = spring.follow(0, 1));
  EXPECT_NEAR(peak, 1 + std::exp(-pi * zeta / std::sqrt(1 - zeta * zeta)), 1e-4);
  EXPECT_NEAR(last, 1, 1e-6);
}

TEST(Suspension, DipsTheNoseUnderBraking) {
  Suspension car = Suspension::car();
  car.roughness_m3 = 0;
  const Motion body = sprung(along_x([](double t) { return 30 * t - 1.5 * t * t; }, 8), car);
  const Vector3 nose = body.pose_at(5).linear().col(0);
  EXPECT_NEAR(to_degrees(std::asin(nose.z())), -3 * 0.23, 1e-3);
}

TEST(Suspension, FollowsAWavyRoadByItsWheelbaseAndItsSprings) {
  constexpr double speed_mps = 10, wave_m = 8, height_m = 0.01;
  Suspension car = Suspension::car();
  car.roughness_m3 = 0;
  const Motion body =
      sprung(along_x([](double t) { return speed_mps * t; }, 10), car,
             [](const Vector3& wheel) { return height_m * std::sin(2 * pi * wheel.x() / wave_m); });
  double peak_m = 0;
  for (int i = 600; i < 900; ++i)
    peak_m = std::max(peak_m, (body.pose_at(i / 100.0) * Vector3(car.centre_ahead_m, 0, 0)).z());
  const double r = speed_mps / wave_m / car.heave_hz, damping = 2 * car.damping_ratio * r;
  const double expected_m = height_m * std::cos(pi * car.wheelbase_m / wave_m) *
                            std::hypot(1, damping) / std::hypot(1 - r * r, damping);
  EXPECT_NEAR(peak_m, expected_m, 0.01 * expected_m);
}

TEST(Unevenness, HasTheSpectrumOfIso8608AlongAnyLine) {
  constexpr double class_b_m3 = 64e-6, step_m = 0.125;
  constexpr int samples = 512, lines = 120;
  const Unevenness ground(class_b_m3, 0.3, 160);
  for (const double cycles_per_m : {0.1, 0.25, 0.6}) {
    // Welch's estimate, with a Hann window, whose mean square is 3 / 8.
    double density_m3 = 0;
    for (int line = 0; line < lines; ++line) {
      const std::complex<double> way = std::polar(1.0, 2.4 * line);
      std::complex<double> sum;
      for (int i = 0; i < samples; ++i) {
        const std::complex<double> place = 100.0 * line + way * (i * step_m);
        sum += std::pow(std::sin(pi * i / samples), 2) *
               ground.height_at(place.real(), place.imag()) *
               std::polar(1.0, 2 * pi * cycles_per_m * i * step_m);
      }
      density_m3 += 2 * std::norm(sum) * step_m / (0.375 * samples * lines);
    }
    EXPECT_NEAR(density_m3 / (class_b_m3 * std::pow(cycles_per_m / 0.1, -2)), 1, 0.3)
        << cycles_per_m;
  }
}

TEST(Unevenness, BandsThatAdjoinAddUpToTheWhole) {
  const Unevenness whole(1e-4, 0.5, 40), fine(1e-4, 0.5, 2.5), coarse(1e-4, 2.5, 40);
  for (int i = 0; i < 50; ++i) {
    const double x = 5e5 + 13.7 * i, y = 5e6 - 7.1 * i;
    EXPECT_NEAR(whole.height_at(x, y), fine.height_at(x, y) + coarse.height_at(x, y), 1e-7);
  }
}

}  // namespace
}  // namespace slamlab
