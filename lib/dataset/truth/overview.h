#pragma once

#include <filesystem>

namespace slamlab {

class Stage;

/// Fewer rays than this in a thousand resist the weakest motion where it counts as unconstrained.
inline constexpr double unconstrained_below = 1;

/// Writes into `folder`, from a thousand of each scan's rays: constraint.csv, which says how well
/// the geometry pins the LiDARs' motion down, and overview.json, the top view for a report.
void write_overview(const std::filesystem::path& folder, const Stage& stage);

}  // namespace slamlab
