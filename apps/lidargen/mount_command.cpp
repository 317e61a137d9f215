#include <fmt/core.h>
#include "core/angles.h"
#include "core/error.h"
#include "core/text.h"
#include "lidargen/commands.h"
#include "twin/tape_mount.h"

namespace slamlab {

namespace {

Json::Object placement_json(const Pose& pose) {
  const auto tidy = [](const Vector3& v) { return vector_json((1e4 * v).array().round() / 1e4); };
  return {{"position", tidy(pose.translation())},
          {"rpy_deg", tidy(rpy_from_rotation(pose.linear()) / degree_rad)}};
}

}  // namespace

void describe_mount(Command command) {
  const auto input = std::make_shared<std::filesystem::path>();
  const auto topics = std::make_shared<std::string>();
  command
      .add("recording", *input, "PATH",
           "A dataset or bag, at rest before a strip of reflective tape")
      .add("--topic", *topics, "CLOUDS,SCANS", "Which of a bag's topics")
      .examples("  lidargen mount still.bag")
      .run([input, topics] {
        SensorChoice choice{.lidars = SensorChoice::Lidars::one_of_each,
                            .imu = std::nullopt,
                            .odometry = std::nullopt,
                            .with_details = true};
        for (const std::string_view topic : split(*topics, ',')) {
          if (!topic.empty()) choice.lidar_topics.emplace_back(topic);
        }
        const auto [T_body_recorded, T_body_found, length_m] =
            find_mount_by_tape(*Recording::open(*input, choice));
        Json found = placement_json(T_body_found);
        found.set("mount_error", placement_json(T_body_recorded.inverse() * T_body_found));
        found.set("tape_length_m", std::round(1e3 * length_m) / 1e3);
        fmt::print("{}", found.dump());
        return ExitStatus::done;
      });
}

}  // namespace slamlab
