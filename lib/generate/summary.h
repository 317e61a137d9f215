#pragma once

// What lidargen prints when it is done.

#include "formats/manifest.h"
#include "generate/sweep_pipeline.h"

namespace slamlab {

std::string summarise_scene(const Scene& scene);

std::string summarise_run(const Manifest& manifest, const std::vector<LidarTotals>& totals,
                          const std::filesystem::path& destination, double elapsed_s);

}  // namespace slamlab
