#include <fmt/core.h>

#include "core/error.h"
#include "formats/trajectory_table.h"
#include "metrics/alignment.h"
#include "metrics/pose_errors.h"
#include "metrics/statistics.h"
#include "report/text_table.h"
#include "slameval/commands.h"

namespace slamlab {
namespace {

struct Arguments {
  std::filesystem::path reference;
  std::filesystem::path estimate;
  AlignMode align = AlignMode::none;
  double max_diff_s = 0.01;
  double offset_s = 0;
  std::optional<SegmentOptions> segments;
  bool json = false;
};

ExitStatus score(const Arguments& args) {
  PosePairs pairs =
      associate(read_trajectory_table(args.reference), read_trajectory_table(args.estimate),
                {from_seconds(args.max_diff_s), from_seconds(args.offset_s)});
  align(pairs, args.align);
  const PoseErrors errors =
      args.segments ? relative_errors(pairs, find_segments(pairs.estimate, *args.segments))
                    : absolute_errors(pairs);
  if (errors.size() == 0) throw InputError("no two poses are --delta apart");

  Json result = Json::Object{{"pairs", errors.size()}, {"coverage", pairs.coverage}};
  std::vector<std::vector<std::string>> rows{
      {"", "rmse", "mean", "median", "std", "min", "max", "sse"}};
  for (const auto& [name, values] :
       {std::pair{"translation_m", errors.translation_m}, {"rotation_deg", errors.rotation_deg}}) {
    if (values.empty()) continue;
    result.set(name, Statistics::of(values).to_json());
    rows.push_back({name});
    for (const auto& entry : result.at(name).object())
      rows.back().push_back(fmt::format("{:.6f}", entry.second.number({0, HUGE_VAL})));
  }
  fmt::print("{}", args.json ? result.dump()
                             : fmt::format("{} pairs\n{}", errors.size(), text_table(rows)));
  return ExitStatus::done;
}

Command add_scoring(Command command, const std::shared_ptr<Arguments>& args) {
  command.add("ref", args->reference, "FILE", "The reference trajectory")
      .add("est", args->estimate, "FILE", "The estimated trajectory")
      .choice("--align", args->align, align_mode_names(),
              "How the estimate is moved onto the reference")
      .add("--max-diff", args->max_diff_s, "S",
           "The largest gap between matched stamps (default: 0.01)")
      .add("--offset", args->offset_s, "S", "Added to the estimate's stamps")
      .flag("--json", args->json, "Print JSON")
      .run([args] { return score(*args); });
  return command;
}

}  // namespace

void add_pose_error_commands(Command program) {
  add_scoring(program.subcommand("ate", "Absolute trajectory error"),
              std::make_shared<Arguments>(Arguments{.align = AlignMode::se3}));
  const auto rpe = std::make_shared<Arguments>(Arguments{.segments = SegmentOptions()});
  add_scoring(program.subcommand("rpe", "Relative pose error"), rpe)
      .add("--delta", rpe->segments->delta, "X", "The length of a segment (default: 1)")
      .choice("--unit", rpe->segments->unit, delta_unit_names(), "Its unit (default: frames)")
      .flag("--all-pairs", rpe->segments->all_pairs, "Start a segment at every pose");
}

}  // namespace slamlab
