#include <fmt/core.h>

#include "lidargen/commands.h"
#include "twin/twin.h"

namespace slamlab {

void describe_twin(Command command) {
  const auto request = std::make_shared<TwinRequest>(TwinRequest{.destination = "twin"});
  command
      .add("recording", request->drive.recording, "PATH",
           "A bag, a KITTI drive or sequence, a dataset, a folder of scans or a CARMEN log")
      .add("-o,--output", request->destination, "DIR",
           "The scene, the path and a matrix (default: twin)")
      .add("--poses", request->drive.poses, "FILE",
           "The body's poses, with z up (default: by lidar3d or lidar2d)")
      .add("--model", request->model, "NAME",
           "Take the beams from this preset, not from the recording")
      .add_choice("--use", {"all", "even"},
                  "Which scans build it; 'even' keeps the odd ones for a check",
                  [=](size_t index) { request->drive.stride = index + 1; })
      .add("--topic", request->drive.topic, "NAME", "Which of a bag's LiDARs")
      .add("--cell-m", request->cell_m, "SIZE",
           "Detail below this is averaged (default: 0.04 to 0.1, by the ranges)")
      .flag("--force", request->force, "Replace a twin that has not been edited")
      .examples(
          "  lidargen twin drive.bag -o twin\n  lidargen twin 2011_09_26_drive_0013_sync -o twin "
          "--use even")
      .run([request] {
        fmt::print("{}", write_drive_twin(*request));
        return ExitStatus::done;
      });
}

}  // namespace slamlab
