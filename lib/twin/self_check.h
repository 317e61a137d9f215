#pragma once

#include "io/dataset/manifest.h"
#include "twin/twin.h"

namespace slamlab {

/// The matrix that runs a recording, which `offer` describes, and its twin under the same cuts.
Json self_check_matrix(const TwinRequest& request, const Manifest& offer, bool is_planar,
                       const std::vector<Json::Object>& cuts);

/// The bag or sequence in a dataset of ours; else `recording` itself.
std::filesystem::path measurements_of(const std::filesystem::path& recording);

}  // namespace slamlab
