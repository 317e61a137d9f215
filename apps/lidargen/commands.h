#pragma once

#include "common/command_line.h"
#include "geometry/pose.h"

namespace slamlab {

void describe_generate(Command command);
void describe_calibrate(Command command);
void describe_twin(Command command);
void describe_play(Command command);
void describe_mount(Command command);

/// "X,Y" or "X,Y,Z". A missing height is NaN.
Vector3 parse_via(const std::string& text);
void describe_route(Command command);
void describe_preview(Command command);
void describe_list(Command command);
void describe_init(Command command);

}  // namespace slamlab
