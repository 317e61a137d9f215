#include <algorithm>
#include <future>

#include "clouds/cloud_file.h"
#include "clouds/distance.h"
#include "clouds/icp.h"
#include "core/angles.h"
#include "core/error.h"
#include "core/log.h"
#include "core/output_file.h"
#include "core/pose_output.h"
#include "core/text.h"
#include "report/score_sheet.h"
#include "report/text_table.h"
#include "slameval/arguments.h"
#include "slameval/commands.h"

namespace slamlab {
namespace {

struct CloudArguments {
  std::filesystem::path a, b, coloured;
  std::string box;
  std::optional<double> min_z, max_z, colour_max_m;
  std::string thresholds = "0.01,0.05,0.1,0.2";
  bool icp = false;
  OutputArguments output;
};

CropBox crop_box(const CloudArguments& args) {
  CropBox box;
  if (!args.box.empty()) {
    const std::vector<double> v = parse_number_list("--box", args.box);
    if (v.size() != 6 || v[0] > v[3] || v[1] > v[4] || v[2] > v[5]) {
      throw InputError(
          "--box: found '{}', expected the low corner and then the high one: X,Y,Z,X,Y,Z",
          args.box);
    }
    box = {{v[0], v[1], v[2]}, {v[3], v[4], v[5]}};
  }
  box.low[2] = std::max(box.low[2], args.min_z.value_or(-HUGE_VAL));
  box.high[2] = std::min(box.high[2], args.max_z.value_or(HUGE_VAL));
  return box;
}

Cloud cropped(Cloud cloud, const CropBox& box, const std::filesystem::path& file) {
  if (cloud.empty()) throw InputError("{}: holds no points", file.string());
  const CropBox bounds = bounding_box(cloud);
  cloud = crop(std::move(cloud), box);
  if (cloud.empty()) {
    throw InputError("{}: reaches from {} to {}, and no points are left after cropping",
                     file.string(), format_position(Vector3(bounds.low.data())),
                     format_position(Vector3(bounds.high.data())));
  }
  return cloud;
}

void add_distances(ScoreSheet& sheet, const CloudDistances& distances,
                   const std::vector<double>& thresholds_m) {
  const Statistics a_to_b = Statistics::of(distances.a_to_b_m);
  const Statistics b_to_a = Statistics::of(distances.b_to_a_m);
  const double mean_m = (a_to_b.mean + b_to_a.mean) / 2;
  const double hausdorff_m = std::max(a_to_b.max, b_to_a.max);
  sheet.add_statistics({{"A to B (m)", "a_to_b", a_to_b}, {"B to A (m)", "b_to_a", b_to_a}});
  std::vector<std::vector<std::string>> table{
      {"within (m)", "precision", "completeness", "F-score"}};
  Json::Array scores;
  for (const double threshold_m : thresholds_m) {
    const auto [precision, completeness, f_score] = score_at(distances, threshold_m);
    table.push_back({fmt::format("{:g}", threshold_m), fmt::format("{:.4f}", precision),
                     fmt::format("{:.4f}", completeness), fmt::format("{:.4f}", f_score)});
    scores.emplace_back(Json::Object{{"threshold_m", threshold_m},
                                     {"precision", precision},
                                     {"completeness", completeness},
                                     {"f_score", f_score}});
  }
  sheet.text += fmt::format("mean        {:.6f} m\nHausdorff   {:.6f} m\n\n{}", mean_m, hausdorff_m,
                            text_table(table));
  sheet.json.merge(
      Json::Object{{"mean_m", mean_m}, {"hausdorff_m", hausdorff_m}, {"thresholds", scores}});
}

void add_icp(ScoreSheet& sheet, const IcpResult& icp) {
  const Pose& T_b_a = icp.T_target_source;
  if (icp.overlap < 0.3) {
    log::warn(
        "after ICP only {:.0f} % of A lies near B; ICP needs clouds that overlap and are roughly "
        "aligned",
        100 * icp.overlap);
  }
  const Vector3 rpy_deg = rpy_from_rotation(T_b_a.linear()) * to_degrees(1);
  sheet.text += fmt::format(
      "\nICP moved A by ({:.4f}, {:.4f}, {:.4f}) m, with roll, pitch and yaw of ({:.3f}, {:.3f}, "
      "{:.3f}) deg\n",
      T_b_a(0, 3), T_b_a(1, 3), T_b_a(2, 3), rpy_deg.x(), rpy_deg.y(), rpy_deg.z());
  sheet.json.set("icp", Json::Object{{"T_b_a", matrix_json(T_b_a)}, {"overlap", icp.overlap}});
}

/// The 99th percentile, so that a few strays do not wash the colours out.
double usual_maximum(std::vector<double> values) {
  const auto high = values.begin() + std::ssize(values) * 99 / 100;
  std::ranges::nth_element(values, high);
  return *high;
}

std::vector<Chart> cloud_charts(const Cloud& a, const CloudDistances& distances, double max_m) {
  Series top_view{"", {}, "", 3, true};
  constexpr size_t max_dots = 20'000;
  for (size_t dot = 0; dot < std::min(a.size(), max_dots); ++dot) {
    // A fixed stride would pick out just a few of a scan's rings.
    const size_t i = a.size() <= max_dots
                         ? dot
                         : static_cast<size_t>(std::fmod(dot * std::numbers::phi, 1) * a.size());
    top_view.points.push_back({a[i][0], a[i][1], std::min(distances.a_to_b_m[i], max_m)});
  }
  Series precision{"precision", {}, colour::blue};
  Series completeness{"completeness", {}, colour::vermilion};
  for (int step = 0; step <= 100; ++step) {
    const ThresholdScore score = score_at(distances, max_m * step / 100);
    precision.points.push_back({max_m * step / 100, 100 * score.precision});
    completeness.points.push_back({max_m * step / 100, 100 * score.completeness});
  }
  return {{.x_label = "x (m)",
           .y_label = "y (m)",
           .series = {top_view},
           .is_map = true,
           .value_label = "distance from A to B (m)",
           .width = 860,
           .height = 580},
          {.x_label = "threshold (m)",
           .y_label = "points within (%)",
           .series = {precision, completeness},
           .width = 860,
           .height = 240}};
}

ExitStatus compare_clouds(const CloudArguments& args) {
  const CropBox box = crop_box(args);
  const std::vector<double> thresholds_m = parse_number_list("--thresholds", args.thresholds);
  if (std::ranges::min(thresholds_m) < 0)
    throw InputError("--thresholds: found '{}', expected distances of 0 or more", args.thresholds);
  args.output.check({args.a, args.b});
  check_output_file(args.coloured, args.output.force, {args.a, args.b});
  if (!args.coloured.empty()) format_cloud(args.coloured, {});

  std::future<Cloud> reading_b =
      std::async(std::launch::async, [&] { return cropped(read_cloud(args.b), box, args.b); });
  Cloud a = read_cloud(args.a);
  const Cloud b = reading_b.get();
  std::optional<IcpResult> icp;
  if (args.icp) {
    icp = register_clouds(cropped(a, box, args.a), b);
    a = transformed(std::move(a), icp->T_target_source);
  }
  a = cropped(std::move(a), box, args.a);
  const CloudDistances distances = cloud_distances(a, b);

  ScoreSheet sheet{"Cloud distance",
                   fmt::format("Distance between A, {}, and B, {}\n", count_of(a.size(), "point"),
                               count_of(b.size(), "point")),
                   Json::Object{{"points_a", a.size()}, {"points_b", b.size()}}};
  add_distances(sheet, distances, thresholds_m);
  if (icp) add_icp(sheet, *icp);
  const auto colour_max_m = [&] {
    return args.colour_max_m ? *args.colour_max_m : usual_maximum(distances.a_to_b_m);
  };
  sheet.csv = [&] { return format_cloud("distances.csv", a, distances.a_to_b_m); };
  sheet.charts = [&] { return cloud_charts(a, distances, colour_max_m()); };
  if (!args.coloured.empty())
    write_file(args.coloured, format_cloud(args.coloured, a, distances.a_to_b_m, colour_max_m()));
  return args.output.show(sheet);
}

}  // namespace

void add_cloud_command(Command program) {
  const auto args = std::make_shared<CloudArguments>();
  Command command = program.subcommand("cloud", "The distance between two point clouds");
  command.add("a", args->a, "FILE", "The estimate: PLY, PCD, LAS, KITTI .bin, XYZ or CSV")
      .add("b", args->b, "FILE", "The reference, likewise")
      .flag("--icp", args->icp, "First move A onto B; they must be roughly aligned")
      .add("--min-z", args->min_z, "M", "Drop the points below this height")
      .add("--max-z", args->max_z, "M", "Drop the points above this height")
      .add("--box", args->box, "X,Y,Z,X,Y,Z", "Keep the points between a low and a high corner")
      .add("--thresholds", args->thresholds, "LIST",
           "For the F-score, in metres (default: 0.01,0.05,0.1,0.2)");
  args->output.add_to(command);
  command
      .add("-o,--output", args->coloured, "FILE",
           "Write A coloured by its distance, as .ply or .pcd")
      .add("--colour-max", args->colour_max_m, "M",
           "The distance that is yellow (default: the 99th percentile)")
      .examples("  slameval cloud map.pcd survey.las --icp --max-z 2.5 -o coloured.ply")
      .run([args] { return compare_clouds(*args); });
}

}  // namespace slamlab
