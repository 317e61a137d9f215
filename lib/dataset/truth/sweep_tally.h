#pragma once

#include "dataset/writers/writer.h"

namespace slamlab {

/// truth/sensors/NAME.sweeps.csv: how many of each sweep's points are true returns, and how many of
/// those lie on things that move.
std::unique_ptr<DatasetWriter> open_sweep_tally(const WriterContext& context);

}  // namespace slamlab
