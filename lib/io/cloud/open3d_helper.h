#pragma once

#include "io/cloud/surfels.h"

namespace slamlab {

// Open3D takes 80 ms and a hundred libraries to load, so it lives in slamlab-open3d, which these
// start. They throw when that program was not built.

/// The surface that a survey samples. Detail below `cell_m` is averaged.
std::vector<Surfel> reconstruct_surface(const std::vector<SurveyPoint>& survey, double cell_m);

/// Guesses at T_target_source from the clouds' shapes alone, each good to about `cell_m`.
std::vector<Pose> guess_alignments(const Cloud& source, const Cloud& target, double cell_m);

/// How arrays pass between the two programs.
template <typename Value>
std::vector<Value> values_in(std::string_view bytes) {
  std::vector<Value> values(bytes.size() / sizeof(Value));
  std::copy_n(bytes.data(), values.size() * sizeof(Value), reinterpret_cast<char*>(values.data()));
  return values;
}

}  // namespace slamlab
