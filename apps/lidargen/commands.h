#pragma once

#include "common/command_line.h"

namespace slamlab {

void describe_generate(Command command);
void describe_calibrate(Command command);
void describe_route(Command command);
void describe_preview(Command command);
void describe_list(Command command);
void describe_init(Command command);

}  // namespace slamlab
