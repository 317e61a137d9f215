// info and convert: looking into a file, and writing it in another format.

#include "config/json.h"
#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/output_file.h"
#include "core/text.h"
#include "io/bag/trajectory_topics.h"
#include "io/cloud/cloud_file.h"
#include "slameval/commands.h"
#include "slameval/trajectory_arguments.h"

namespace slamlab {
namespace {

Json point_json(const Point& point) {
  return Json::Array(point.begin(), point.end());
}

Json describe_cloud(const Cloud& cloud) {
  Json json = Json::Object{{"kind", "cloud"}, {"points", cloud.size()}};
  if (cloud.empty()) return json;
  const CropBox box = bounding_box(cloud);
  json.merge(Json::Object{{"min_m", point_json(box.low)},
                          {"max_m", point_json(box.high)},
                          {"centroid_m", point_json(centroid(cloud))}});
  return json;
}

Json describe_trajectory(const Trajectory& trajectory) {
  Cloud positions;
  for (const Pose& pose : trajectory.poses)
    positions.push_back({pose(0, 3), pose(1, 3), pose(2, 3)});
  const CropBox box = bounding_box(positions);
  Json json = Json::Object{{"kind", "trajectory"},
                           {"format", trajectory.format},
                           {"poses", trajectory.size()},
                           {"has_orientation", trajectory.has_orientation},
                           {"length_m", trajectory.path_lengths_m().back()},
                           {"min_m", point_json(box.low)},
                           {"max_m", point_json(box.high)}};
  if (!trajectory.has_time()) return json;
  Duration longest_gap{};
  for (size_t i = 1; i < trajectory.size(); ++i)
    longest_gap = std::max(longest_gap, trajectory.stamps[i] - trajectory.stamps[i - 1]);
  const double duration_s = to_seconds(trajectory.stamps.back() - trajectory.stamps.front());
  json.merge(Json::Object{{"start_ns", to_nanoseconds(trajectory.stamps.front())},
                          {"end_ns", to_nanoseconds(trajectory.stamps.back())},
                          {"duration_s", duration_s},
                          {"rate_hz", (trajectory.size() - 1) / duration_s},
                          {"longest_gap_s", to_seconds(longest_gap)}});
  return json;
}

Json describe_bag(const BagReader& bag) {
  Json::Array topics;
  size_t messages = 0;
  for (const BagTopic& topic : bag.topics()) {
    topics.emplace_back(
        Json::Object{{"name", topic.name}, {"type", topic.type}, {"messages", topic.count}});
    messages += topic.count;
  }
  return Json::Object{{"kind", "bag"},
                      {"messages", messages},
                      {"topics", topics},
                      {"trajectories", Json::array_of(trajectory_topics(bag))}};
}

std::string in_brief(const Json& value) {
  if (const auto* number = std::get_if<double>(&value.value()))
    return fmt::format("{:.3f}", *number);
  if (!value.is_array()) return value.to_text();
  std::vector<std::string> parts;
  for (const Json& element : value.array()) parts.push_back(in_brief(element));
  return parts.empty() ? "none" : join(parts, ", ");
}

std::string description_text(const Json& description) {
  std::string text;
  std::vector<std::vector<std::string>> topics{{"topic", "type", "messages"}};
  for (const auto& [key, value] : description.object()) {
    if (key != "topics") {
      text += fmt::format("{:<17}{}\n", key, in_brief(value));
      continue;
    }
    for (const Json& topic : value.array())
      topics.push_back(
          {topic.at("name").string(), topic.at("type").string(), topic.at("messages").to_text()});
  }
  return topics.size() > 1 ? text + '\n' + text_table(topics) : text;
}

struct InfoArguments {
  TrajectorySource source;
  bool json = false;
};

ExitStatus show_info(const InfoArguments& args) {
  const TrajectorySource source = args.source.resolved();
  Json description = source.topic.empty() && BagReader::is_bag(source.file)
                         ? describe_bag(BagReader(source.file))
                     : is_cloud_file(source.file) ? describe_cloud(read_cloud(source.file))
                                                  : describe_trajectory(read_trajectory(source));
  if (args.json) description.merge(provenance_of({source.file}));
  fmt::print("{}", args.json ? description.dump() : description_text(description));
  return ExitStatus::done;
}

struct ConvertArguments {
  EstimateArguments input;
  std::filesystem::path output;
  std::optional<TrajectoryFormat> format;
  bool force = false;
};

TrajectoryFormat format_for(const ConvertArguments& args) {
  if (args.format) return *args.format;
  const std::string extension = extension_of(args.output);
  if (extension == ".tum") return TrajectoryFormat::tum;
  if (extension == ".kitti") return TrajectoryFormat::kitti;
  if (extension == ".csv") return TrajectoryFormat::csv;
  throw InputError(
      "{}: the name does not tell its format; end it in .tum, .kitti or .csv, or give --format",
      args.output.string());
}

ExitStatus convert(const ConvertArguments& args) {
  const std::filesystem::path input = args.input.source.resolved().file;
  check_output_file(args.output, args.force,
                    {input, args.input.source.times_file, args.input.calibration});
  // A cloud may hold poses, as LIO-SAM's does.
  const bool wants_poses =
      args.format || extension_of(args.output) == ".tum" || extension_of(args.output) == ".kitti";
  if ((is_cloud_file(input) && !wants_poses) || is_cloud_file(args.output)) {
    const Cloud cloud = read_cloud(input);
    write_file(args.output, format_cloud(args.output, cloud));
    log::info("wrote {} to {}", count_of(cloud.size(), "point"), args.output.string());
    return ExitStatus::done;
  }
  const TrajectoryFormat format = format_for(args);
  const Trajectory trajectory = args.input.read();
  if (format == TrajectoryFormat::kitti && trajectory.has_time())
    log::warn("KITTI's format has no times, so they are left out");
  write_file(args.output, format_trajectory(trajectory, format));
  log::info("wrote {} to {}", count_of(trajectory.size(), "pose"), args.output.string());
  return ExitStatus::done;
}

}  // namespace

void add_file_commands(Command program) {
  const auto info = std::make_shared<InfoArguments>();
  Command describing = program.subcommand("info", "What a trajectory, a bag or a cloud holds");
  describing.add("file", info->source.file, "PATH", "A table, a bag, BAG:/TOPIC or a cloud")
      .flag("--json", info->json, "Print JSON");
  add_source_options(describing, "", info->source);
  describing.examples("  slameval info drive.bag\n  slameval info drive.bag:/odom").run([info] {
    return show_info(*info);
  });

  const auto args = std::make_shared<ConvertArguments>();
  Command converting =
      program.subcommand("convert", "Write a trajectory or a cloud in another format");
  converting.add("input", args->input.source.file, "PATH", "A table, a bag, BAG:/TOPIC or a cloud")
      .add("output", args->output, "FILE",
           ".tum, .kitti or .csv; for a cloud, .ply, .pcd, .xyz or .csv")
      .choice("--format", args->format, trajectory_format_names,
              "A trajectory's format (default: by the extension)")
      .flag("--force", args->force, "Replace the output if it exists");
  args->input.add_to(converting, "");
  converting
      .examples(
          "  slameval convert drive.bag:/odom odom.tum\n  slameval convert poses/00.txt 00.tum "
          "--times times.txt")
      .run([args] { return convert(*args); });
}

}  // namespace slamlab
