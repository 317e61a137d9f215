#pragma once

#include "report/results.h"

namespace slamlab {

/// A rig with one system and one variation, over all scenes.
struct RigOption {
  std::string rig;
  std::string system;
  std::string variation;
  double cost = 0;
  std::optional<double>
      error_m;               ///< The mean ATE in its worst scene. Empty unless every run is ok.
  bool passes = false;       ///< Every gate, in every scene and on every seed.
  bool is_on_front = false;  ///< No other is both cheaper and better.

  std::string title() const;
};

/// Cheapest first, and the better first among equals. None without costs.
std::vector<RigOption> weigh_rigs(const SweepResults& results);

/// A sentence on the cheapest rig that passes. Empty without costs.
std::string rig_advice(const SweepResults& results);

}  // namespace slamlab
