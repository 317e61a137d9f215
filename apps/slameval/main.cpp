#include "slameval/commands.h"

int main(int argc, char** argv) {
  using namespace slamlab;
  return Command::main(argc, argv, "slameval",
                       "Scores SLAM results, and runs systems over a matrix of conditions.",
                       [](Command program) {
                         add_pose_error_commands(program);
                         add_run_command(program);
                       });
}
