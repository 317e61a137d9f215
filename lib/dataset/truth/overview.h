#pragma once

#include <filesystem>

namespace slamlab {

class Stage;

/// Writes into `folder`, from a thousand of each scan's rays: constraint.csv, which says how well
/// the geometry pins the LiDARs' motion down, and overview.json, the top view for a report.
void write_overview(const std::filesystem::path& folder, const Stage& stage);

}  // namespace slamlab
