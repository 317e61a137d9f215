#include <algorithm>

#include "core/error.h"
#include "core/log.h"
#include "core/output_file.h"
#include "core/text.h"
#include "eval/cloud_distance.h"
#include "eval/global_registration.h"
#include "geometry/pose.h"
#include "io/cloud/cloud_file.h"
#include "report/cloud_sheets.h"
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
  bool is_global = false;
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

/// Where ICP finds no fit from where A lies, the search without a guess may.
IcpResult align_clouds(const CloudArguments& args, const Cloud& a, const Cloud& b,
                       const CropBox& box) {
  // The box is in B's frame, which says nothing yet about A.
  const auto without_guess = [&] { return register_globally(cropped(a, {}, args.a), b); };
  if (args.is_global) return without_guess();
  IcpResult local = register_clouds(cropped(a, box, args.a), b);
  if (local.overlap >= least_icp_overlap) return local;
  log::info("ICP brought only {:.0f} % of A near B; searching without a guess",
            100 * local.overlap);
  const IcpResult global = without_guess();
  return global.overlap >= least_icp_overlap ? global : local;
}

ExitStatus compare_clouds(const CloudArguments& args) {
  const CropBox box = crop_box(args);
  const std::vector<double> thresholds_m = parse_number_list("--thresholds", args.thresholds);
  if (std::ranges::min(thresholds_m) < 0)
    throw InputError("--thresholds: found '{}', expected distances of 0 or more", args.thresholds);
  args.output.check({args.a, args.b});
  check_output_file(args.coloured, args.output.force, {args.a, args.b});
  if (!args.coloured.empty()) format_cloud(args.coloured, {});

  auto [a, b] = read_clouds(args.a, args.b);
  b = cropped(std::move(b), box, args.b);
  std::optional<IcpResult> icp;
  if (args.icp || args.is_global) {
    icp = align_clouds(args, a, b, box);
    a = transformed(std::move(a), icp->T_target_source);
  }
  a = cropped(std::move(a), box, args.a);
  const CloudDistances distances = cloud_distances(a, b);

  // The 99th percentile, so that a few strays do not wash the colours out.
  const double colour_max_m = args.colour_max_m.value_or(quantile(distances.a_to_b_m, 0.99));
  if (!args.coloured.empty())
    write_file(args.coloured, format_cloud(args.coloured, a, distances.a_to_b_m, colour_max_m));
  return args.output.show(cloud_sheet(a, distances, thresholds_m, icp, colour_max_m),
                          {args.a, args.b});
}

}  // namespace

void add_cloud_command(Command program) {
  const auto args = std::make_shared<CloudArguments>();
  Command command = program.subcommand("cloud", "The distance between two point clouds");
  command.add("a", args->a, "FILE", "The estimate: PLY, PCD, LAS, PTS, PTX, .bin, XYZ or CSV")
      .add("b", args->b, "FILE", "The reference, likewise")
      .flag("--icp", args->icp, "First move A onto B; they must be roughly aligned")
      .flag("--global", args->is_global, "First move A onto B, from wherever it lies")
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
