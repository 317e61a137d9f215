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
  return args.output.show(ate_sheet(comparison, errors, args.in_words()), args.inputs());
}

struct RpeArguments : ComparisonArguments {
  SegmentOptions segments;
  bool pairs_from_reference = false;
};

ExitStatus rpe(const RpeArguments& args) {
  const Comparison comparison = args.read_and_compare();
  const PoseErrors errors =
      errors_over_segments(comparison.pairs, args.segments, args.pairs_from_reference);
  return args.output.show(
      rpe_sheet(comparison, errors,
                fmt::format("{} apart, {}", args.segments.in_words(), args.in_words())),
      args.inputs());
}

struct DriftArguments : ComparisonArguments {
  std::string lengths = "100,200,300,400,500,600,700,800";
};

ExitStatus drift(const DriftArguments& args) {
  const std::vector<double> lengths_m = parse_number_list("--lengths", args.lengths);
  if (std::ranges::min(lengths_m) <= 0)
    throw InputError("--lengths: found '{}', expected lengths above 0", args.lengths);
  const auto [reference, estimate] = args.read();
  const Comparison comparison = compare(reference, estimate, args.options(reference));
  const std::vector<DriftSegment> segments =
      checked_drift_segments(comparison.pairs, reference, lengths_m);
  return args.output.show(drift_sheet(comparison, segments), args.inputs());
}

struct RelationsArguments {
  std::filesystem::path relations;
  EstimateArguments estimate;
  std::string offset;
  OutputArguments output;
};

ExitStatus relations(const RelationsArguments& args) {
  const std::vector inputs{args.relations, args.estimate.source.resolved().file,
                           args.estimate.source.times_file, args.estimate.calibration};
  args.output.check(inputs);
  const std::vector<Relation> expected = read_relations(args.relations);
  Trajectory estimate = args.estimate.read();
  const Duration offset = parse_seconds("--offset", args.offset);
  for (Time& stamp : estimate.stamps) stamp += offset;
  const PoseErrors errors = relation_errors(expected, estimate);
  return args.output.show(relations_sheet(expected, estimate, errors), inputs);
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
  return pass_timed_marks(marks, args.estimate.read(), args.options(marks),
                          args.is_alignment_given);
}

ExitStatus checkpoints(const CheckpointArguments& args) {
  std::vector<std::filesystem::path> inputs = args.inputs();
  inputs.insert(inputs.begin(), args.marks);
  args.output.check(inputs);
  const CheckpointPasses passes = find_passes(args);
  const PoseErrors errors = absolute_errors(passes.pairs);
  return args.output.show(checkpoints_sheet(passes, errors), inputs);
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
      .choice("--unit", relative->segments.unit, delta_unit_names, "Its unit (default: frames)")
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
