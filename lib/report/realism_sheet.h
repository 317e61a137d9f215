#pragma once

#include "report/score_sheet.h"
#include "twin/realism.h"

namespace slamlab {

/// It keeps a reference to `report`.
ScoreSheet realism_sheet(const RealismReport& report);

}  // namespace slamlab
