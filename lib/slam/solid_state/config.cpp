#include "slam/solid_state/config.h"

namespace slamlab {

SolidStateConfig read_solid_state_config(const Json& parameters) {
  parameters.allow_keys({"topic", "aid_2d", "max_range_m", "fov_deg", "used_fov_deg", "sections",
                         "plane_sections", "max_curvature", "min_corner_deg", "max_corner_deg",
                         "arm_m", "feature_voxel_m", "max_plane_residual_m",
                         "max_corner_residual_m", "planar_keyframes"});
  SolidStateConfig config;
  const auto read = [&](const char* key, double& value, Range range) {
    value = parameters.number_or(key, value, range);
  };
  const auto read_count = [&](const char* key, size_t& value, Range range) {
    value = parameters.integer_or(key, static_cast<int64_t>(value), range);
  };
  config.aid_2d = parameters.boolean_or("aid_2d", config.aid_2d);
  read("max_range_m", config.max_range_m, {1, 1000});
  read("fov_deg", config.fov_deg, {5, 170});
  config.used_fov_deg = config.fov_deg - 1.4;
  read("used_fov_deg", config.used_fov_deg, {1, config.fov_deg});
  read_count("sections", config.sections, {1, 100});
  read_count("plane_sections", config.plane_sections, {1, 1.0 * config.sections});
  read("max_curvature", config.max_curvature, {0, 10});
  read("min_corner_deg", config.min_corner_deg, {0, 120});
  read("max_corner_deg", config.max_corner_deg, {config.min_corner_deg, 180});
  read("arm_m", config.arm_m, {0, 10});
  read("feature_voxel_m", config.feature_voxel_m, {0.01, 10});
  read("max_plane_residual_m", config.max_plane_residual_m, {0, 10});
  read("max_corner_residual_m", config.max_corner_residual_m, {0, 10});
  read_count("planar_keyframes", config.planar_keyframes, {2, 1000});
  return config;
}

}  // namespace slamlab
