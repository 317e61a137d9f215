#include "core/error.h"
#include "core/log.h"
#include "report/trajectory_sheets.h"
#include "slameval/commands.h"
#include "slameval/trajectory_arguments.h"

namespace slamlab {
namespace {

Command comparing(Command command, ComparisonArguments& args, AlignMode default_alignment) {
  command.add("ref", args.reference.file, "PATH", "The reference: a table, a bag, or BAG:/TOPIC")
      .add("est", args.estimate.source.file, "PATH", "The estimate, likewise");
  args.add_to(command, default_alignment);
  return command.group("Options");
}

ExitStatus ate(const ComparisonArguments& args) {
  const Comparison comparison = args.read_and_compare();
  const PoseErrors errors = absolute_errors(comparison.pairs);
  return args.output.show(ate_sheet(comparison, errors, args.in_words()));
}

struct RpeArguments : ComparisonArguments {
  SegmentOptions segments;
  bool pairs_from_reference = false;
};

ExitStatus rpe(const RpeArguments& args) {
  const Comparison comparison = args.read_and_compare();
  const PosePairs& pairs = comparison.pairs;
  const bool only_reference_turns =
      args.segments.unit == DeltaUnit::degrees && !pairs.estimate.has_orientation;
  const bool only_reference_is_timed =
      args.segments.unit == DeltaUnit::seconds && !pairs.estimate.has_time();
  const Trajectory& measured =
      args.pairs_from_reference || only_reference_turns || only_reference_is_timed ? pairs.reference
                                                                                   : pairs.estimate;
  const PoseErrors errors = relative_errors(pairs, find_segments(measured, args.segments));
  const std::string delta = fmt::format(
      "{:g} {}", args.segments.delta, delta_unit_names()[static_cast<size_t>(args.segments.unit)]);
  if (errors.size() == 0) {
    throw InputError(
        "{}: has no segment of {} among its {} matched poses, over {:.2f} m; choose a smaller "
        "--delta",
        measured.name, delta, measured.size(), measured.path_lengths_m().back());
  }
  return args.output.show(
      rpe_sheet(comparison, errors, fmt::format("{} apart, {}", delta, args.in_words())));
}

struct DriftArguments : ComparisonArguments {
  std::string lengths = "100,200,300,400,500,600,700,800";
};

/// Drift is taken in the body's frame and ATE is not, so a wrong frame spoils only the first.
void warn_if_ate_disagrees(PosePairs pairs, const std::vector<DriftSegment>& segments) {
  const double drift_percent = summarise_drift(segments).all.translation_percent;
  align(pairs, AlignMode::se3);
  const double ate_m = Statistics::of(absolute_errors(pairs).translation_m).rmse;
  const double longest_m = std::ranges::max(segments, {}, &DriftSegment::length_m).length_m;
  if (drift_percent < 5 || 100 * ate_m / longest_m > drift_percent / 10) return;
  log::warn(
      "a drift of {:.1f} % disagrees with the aligned ATE of {:.2f} m: the poses seem to be in "
      "different frames. For "
      "LiDAR poses against KITTI's camera, give --calib calib.txt",
      drift_percent, ate_m);
}

ExitStatus drift(const DriftArguments& args) {
  const std::vector<double> lengths_m = parse_number_list("--lengths", args.lengths);
  if (std::ranges::min(lengths_m) <= 0)
    throw InputError("--lengths: found '{}', expected lengths above 0", args.lengths);
  const auto [reference, estimate] = args.read();
  const Comparison comparison = compare(reference, estimate, args.options(reference));
  const PosePairs& pairs = comparison.pairs;
  if (!pairs.has_orientations()) {
    throw InputError(
        "drift needs orientations in both trajectories; for positions alone, use ate or rpe");
  }
  const std::vector<DriftSegment> segments = drift_segments(pairs, reference, lengths_m);
  if (segments.empty()) {
    throw InputError(
        "{}: the matched path is {:.1f} m long, and has no segments of over {:g} m; choose shorter "
        "--lengths",
        reference.name, pairs.reference.path_lengths_m().back(), std::ranges::min(lengths_m));
  }
  warn_if_ate_disagrees(pairs, segments);
  return args.output.show(drift_sheet(comparison, segments));
}

struct RelationsArguments {
  std::filesystem::path relations;
  EstimateArguments estimate;
  std::string offset;
  OutputArguments output;
};

ExitStatus relations(const RelationsArguments& args) {
  args.output.check({args.relations, args.estimate.source.resolved().file});
  const std::vector<Relation> expected = read_relations(args.relations);
  Trajectory estimate = args.estimate.read();
  const Duration offset = parse_seconds("--offset", args.offset);
  for (Time& stamp : estimate.stamps) stamp += offset;
  const PoseErrors errors = relation_errors(expected, estimate);
  return args.output.show(relations_sheet(expected, estimate, errors));
}

struct CheckpointArguments : ComparisonArguments {
  std::filesystem::path marks;
  double radius_m = 0.5;
};

CheckpointPasses find_passes(const CheckpointArguments& args) {
  const Trajectory marks = read_trajectory({.file = args.marks});
  if (!args.reference.file.empty())
    return pass_places(marks, args.read_and_compare().pairs, args.radius_m);
  if (!marks.has_time()) {
    throw InputError(
        "{}: has no column t; say when each checkpoint was passed, or give the true trajectory "
        "with --ref",
        marks.name);
  }
  return pass_timed_marks(marks, args.estimate.read(), args.options(marks));
}

ExitStatus checkpoints(const CheckpointArguments& args) {
  args.output.check({args.marks, args.estimate.source.resolved().file});
  const CheckpointPasses passes = find_passes(args);
  const PoseErrors errors = absolute_errors(passes.pairs);
  return args.output.show(checkpoints_sheet(passes, errors));
}

void add_relations(Command program) {
  const auto args = std::make_shared<RelationsArguments>();
  Command command = program.subcommand(
      "relations", "Errors against given relative motions (the Freiburg benchmark)");
  command.add("relations", args->relations, "FILE", "Rows of t1 t2 x y z roll pitch yaw")
      .add("est", args->estimate.source.file, "PATH", "The estimated trajectory")
      .add("--offset", args->offset, "S", "Added to the estimate's stamps");
  args->estimate.add_to(command, "est-");
  args->output.add_to(command);
  command.examples("  slameval relations intel.relations trajectory.tum").run([args] {
    return relations(*args);
  });
}

void add_checkpoints(Command program) {
  const auto args = std::make_shared<CheckpointArguments>();
  Command command =
      program.subcommand("checkpoints", "The squared pose error at marked places along a track");
  command
      .add("marks", args->marks, "FILE", "The checkpoints: t,x,y,z,yaw_deg, or with --ref just x,y")
      .add("est", args->estimate.source.file, "PATH", "The estimated trajectory")
      .add("--ref", args->reference.file, "PATH",
           "The true trajectory, which tells when each mark is passed")
      .add("--radius", args->radius_m, "M", "How close it has to come to a mark (default: 0.5)");
  args->add_to(command, AlignMode::origin);
  command
      .examples(
          "  slameval checkpoints marks.csv trajectory.tum\n"
          "  slameval checkpoints places.csv trajectory.tum --ref ground_truth.tum")
      .run([args] { return checkpoints(*args); });
}

}  // namespace

void add_trajectory_commands(Command program) {
  const auto absolute = std::make_shared<ComparisonArguments>();
  comparing(program.subcommand("ate", "Absolute trajectory error"), *absolute, AlignMode::se3)
      .examples(
          "  slameval ate truth.csv estimate.tum --plot errors.html\n"
          "  slameval ate drive.bag:/mocap drive.bag:/tf:map.base_link --estimate-offset")
      .run([absolute] { return ate(*absolute); });

  const auto relative = std::make_shared<RpeArguments>();
  comparing(program.subcommand("rpe", "Relative pose error"), *relative, AlignMode::none)
      .add("--delta", relative->segments.delta, "X", "The length of a segment (default: 1)")
      .choice("--unit", relative->segments.unit, delta_unit_names(), "Its unit (default: frames)")
      .flag("--all-pairs", relative->segments.all_pairs, "Start a segment at every pose")
      .add("--delta-tolerance", relative->segments.tolerance, "X",
           "With it, the share by which one may be off (default: 0.1)")
      .flag("--pairs-from-reference", relative->pairs_from_reference,
            "Measure the segments on the reference")
      .examples("  slameval rpe truth.tum estimate.tum --delta 10 --unit m")
      .run([relative] { return rpe(*relative); });

  const auto drifting = std::make_shared<DriftArguments>();
  comparing(program.subcommand("drift", "The KITTI odometry benchmark's drift"), *drifting,
            AlignMode::none)
      .add("--lengths", drifting->lengths, "LIST",
           "The segments' lengths in metres (default: 100,200,...,800)")
      .examples("  slameval drift poses/00.txt lidar_poses.txt --calib sequences/00/calib.txt")
      .run([drifting] { return drift(*drifting); });

  add_relations(program);
  add_checkpoints(program);
}

}  // namespace slamlab
