#pragma once

#include "common/command_line.h"

namespace slamlab {

void describe_list(Command command);
void describe_init(Command command);

}  // namespace slamlab
