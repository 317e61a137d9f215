#pragma once

#include "common/command_line.h"

namespace slamlab {

void add_pose_error_commands(Command program);
void add_run_command(Command program);

}  // namespace slamlab
