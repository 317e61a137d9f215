#pragma once

#include "core/json.h"

namespace slamlab {

/// The defaults are those of Wei et al. (2021), but for `arm_m`.
struct SolidStateConfig {
  bool aid_2d = true;
  double max_range_m = 100;
  double fov_deg = 38.4;
  double used_fov_deg = 37;
  size_t sections = 15;
  size_t plane_sections = 5;
  double max_curvature = 0.1;
  double min_corner_deg = 70;
  double max_corner_deg = 120;
  double arm_m =
      0.15;  ///< The least width of a corner's sides. Zero gives the paper's five points.
  double feature_voxel_m = 0.3;
  double max_plane_residual_m = 0.01;
  double max_corner_residual_m = 0.02;
  size_t planar_keyframes = 2;
};

SolidStateConfig read_solid_state_config(const Json& parameters);

}  // namespace slamlab
