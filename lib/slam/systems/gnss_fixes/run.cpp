#include "core/error.h"
#include "core/text.h"
#include "slam/system.h"

namespace slamlab {

namespace {

SystemRun declare(const Fields& fields) {
  const SensorChoice sensors = declare_sensors(fields, SensorChoice::Lidars::none, {"gnss"});
  return [=](const std::filesystem::path& input, const std::filesystem::path& /*folder*/) {
    const Aids aids = Recording::open(input, sensors)->aids();
    if (aids.fixes.empty()) throw InputError("{}: holds no GNSS fix", input.string());
    const TangentFrame earth(aids.origin.value_or(aids.fixes.front().place));
    Trajectory path;
    for (const GnssFix& fix : aids.fixes)
      path.append(fix.stamp, Pose(Eigen::Translation3d(earth.to_world(fix.place))));
    return SlamOutcome{path, count_of(path.size(), "position") + " of the antenna"};
  };
}

}  // namespace

extern const BuiltInSystem gnss_fixes_system{"gnss-fixes", declare,
                                             "the receiver's fixes alone, a baseline", "gnss"};

}  // namespace slamlab
