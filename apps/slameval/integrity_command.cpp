
#include "core/error.h"
#include "formats/trajectory_file.h"
#include "metrics/comparison.h"
#include "metrics/integrity.h"
#include "report/score_sheet.h"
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

Chart integrity_chart(const Integrity& integrity, const std::string& unit) {
  Series dots{"samples", {}, colour::blue, 3, true};
  double largest = 0;
  for (const BoundedError& sample : integrity.samples) {
    dots.points.push_back({sample.level, sample.error, sample.error / sample.level});
    largest = std::max(largest, sample.level);
  }
  return {"protection level (" + unit + ")",
          "error (" + unit + ")",
          {{"error = level", {{0, 0}, {largest, largest}}, colour::vermilion}, dots}};
}

ExitStatus check_integrity(const IntegrityArguments& args) {
  if (args.covariance.empty() && args.velocities.empty())
    throw InputError("expected --covariance, --velocities or both");
  args.output.check({args.reference, args.estimate, args.covariance, args.velocities});
  const Trajectory truth = read_trajectory({.file = args.reference});
  ScoreSheet sheet{.title = "Integrity", .json = Json::Object{}};
  std::vector<Chart> charts;
  std::string csv = "t,unit,error,level\n";
  const auto add = [&](const char* key, const Integrity& integrity, const std::string& unit,
                       const char* own_key, double own_value) {
    sheet.text += fmt::format(
        "{}: {} samples, {:.2f} % beyond their level, whose median is {:.3g} {}; {} {:.3g}\n", key,
        integrity.samples.size(), 100 * integrity.exceeded_share, integrity.median_level, unit,
        own_key, own_value);
    sheet.json.set(key, Json::Object{{"samples", integrity.samples.size()},
                                     {"exceeded_share", integrity.exceeded_share},
                                     {"median_level", integrity.median_level},
                                     {own_key, own_value}});
    charts.push_back(integrity_chart(integrity, unit));
    for (const auto& [stamp, error, level] : integrity.samples)
      csv += fmt::format("{},{},{:.9g},{:.9g}\n", format_seconds(stamp), unit, error, level);
  };
  if (!args.covariance.empty()) {
    const Trajectory estimate = read_trajectory({.file = args.estimate});
    const Alignment alignment =
        compare(truth, estimate, {.association = {.interpolate = true}, .align = args.align})
            .alignment;
    const Integrity integrity = position_integrity(truth, estimate, alignment, args.covariance);
    add("position_m", integrity, "m", "nees", integrity.nees);
  }
  if (!args.velocities.empty()) {
    const Integrity integrity = velocity_integrity(truth, args.velocities);
    add("velocity_mps", integrity, "m/s", "accepted_share", integrity.accepted_share);
  }
  sheet.csv = [&] { return csv; };
  sheet.charts = [&] { return charts; };
  return args.output.show(sheet);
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
      .choice("--align", args->align, align_mode_names(),
              "How to align the estimate (default: none)");
  args->output.add_to(command);
  command
      .examples("  slameval integrity truth.tum out/trajectory.tum --covariance out/covariance.csv")
      .run([args] { return check_integrity(*args); });
}

}  // namespace slamlab
