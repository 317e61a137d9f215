
#include "core/error.h"
#include "eval/trajectory/comparison.h"
#include "eval/trajectory/integrity.h"
#include "io/trajectory/trajectory_file.h"
#include "report/trajectory_sheets.h"
#include "slameval/arguments.h"
#include "slameval/commands.h"

namespace slamlab {

namespace {

struct IntegrityArguments {
  std::filesystem::path reference;
  std::filesystem::path estimate;
  std::filesystem::path covariance;
  std::filesystem::path velocities;
  AlignMode align = AlignMode::none;
  OutputArguments output;
};

ExitStatus check_integrity(const IntegrityArguments& args) {
  if (args.covariance.empty() && args.velocities.empty())
    throw InputError("expected --covariance, --velocities or both");
  const std::vector inputs{args.reference, args.estimate, args.covariance, args.velocities};
  args.output.check(inputs);
  const Trajectory truth = read_trajectory({.file = args.reference});
  std::optional<Integrity> positions, velocities;
  if (!args.covariance.empty()) {
    const Trajectory estimate = read_trajectory({.file = args.estimate});
    const Alignment alignment =
        compare(truth, estimate, {.association = {.interpolate = true}, .align = args.align})
            .alignment;
    positions = position_integrity(truth, estimate, alignment, args.covariance);
  }
  if (!args.velocities.empty()) velocities = velocity_integrity(truth, args.velocities);
  return args.output.show(integrity_sheet(positions, velocities), inputs);
}

}  // namespace

void add_integrity_command(Command program) {
  const auto args = std::make_shared<IntegrityArguments>();
  Command command = program.subcommand(
      "integrity", "How often a system's errors exceed its own bounds, and its NEES");
  command.add("reference", args->reference, "FILE", "The true trajectory")
      .add("estimate", args->estimate, "FILE", "The system's")
      .add("--covariance", args->covariance, "FILE",
           "A table with t,xx,xy,xz,yy,yz,zz of its positions")
      .add("--velocities", args->velocities, "FILE",
           "A table of its velocities with their protection levels")
      .choice("--align", args->align, align_mode_names,
              "How to align the estimate (default: none)");
  args->output.add_to(command);
  command
      .examples("  slameval integrity truth.tum out/trajectory.tum --covariance out/covariance.csv")
      .run([args] { return check_integrity(*args); });
}

}  // namespace slamlab
