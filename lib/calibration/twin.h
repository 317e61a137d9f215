#pragma once

#include "calibration/turns.h"
#include "core/json.h"

namespace slamlab {

/// Writes what is needed to hold the simulation against the recording: scene.json with the sensor
/// `top` in a surface made of the even turns, trajectory.csv, and the odd turns as real/N.ply.
void write_twin(const std::filesystem::path& folder, const Turns& turns, Json sensor);

}  // namespace slamlab
