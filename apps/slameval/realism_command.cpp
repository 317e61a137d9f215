#include "report/realism_sheet.h"
#include "slameval/arguments.h"
#include "slameval/commands.h"

namespace slamlab {

void add_realism_command(Command program) {
  const auto request = std::make_shared<RealismRequest>();
  const auto output = std::make_shared<OutputArguments>();
  Command command =
      program.subcommand("realism", "How alike a simulated recording is to a real one");
  command
      .add("real", request->real, "PATH", "A bag, a KITTI drive or sequence, or a folder of scans")
      .add("simulated", request->simulated, "PATH", "A dataset, or any of those")
      .add("--topic", request->topic, "NAME", "Which of the real bag's LiDARs")
      .add("--poses", request->poses, "FILE", "The real body's poses (default: by lidar3d)");
  output->add_to(command);
  command.examples("  slameval realism drive.bag dataset --plot realism.html").run([=] {
    const std::vector inputs{request->real, request->simulated, request->poses};
    output->check(inputs);
    const RealismReport report = compare_recordings(*request);
    return output->show(realism_sheet(report), inputs);
  });
}

}  // namespace slamlab
