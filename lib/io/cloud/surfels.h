#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "geometry/cloud.h"
#include "geometry/pose.h"

namespace slamlab {

/// A point of a survey, or the mean of several.
struct SurveyPoint {
  Point position;
  float reflectance = 0.5F;
  float weight = 1;
  /// The mean of the unit rays that hit it. Where that is known, `reflectance` is the apparent one.
  Eigen::Vector3f ray = Eigen::Vector3f::Zero();
};

/// A square piece of a surface, or a leaf of the same area.
struct Surfel {
  Point centre;
  Eigen::Vector3f normal;
  float radius_m;  ///< Half its side.
  float reflectance;
  bool is_leaf;

  /// Along its sides. On a plane, they follow the two axes that the normal is furthest from, so
  /// that the surfels of a grid's cells tile it.
  std::array<Vector3, 2> axes() const;
  std::array<Vector3, 4> corners() const;
};

/// As binary PLY, which any viewer shows as a cloud.
void write_surfels(const std::filesystem::path& file, const std::vector<Surfel>& surfels);
/// Empty for any cloud but one that write_surfels() wrote.
std::optional<std::vector<Surfel>> read_surfels(const std::filesystem::path& file);

/// What a white surface gives on the scale of these intensities, going by their size: 1, or 100 for
/// a byte, or else about the brightest.
double white_level_of(const std::vector<double>& intensities);

}  // namespace slamlab
