#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "geometry/pose.h"

namespace slamlab {

/// What `lidargen init` is asked for.
struct StarterWish {
  std::string from = "warehouse";  ///< A shipped scene's name, or a file.
  std::string rig;
  std::optional<double> cell_m;
  std::optional<double> length_m;
  std::vector<Vector3> start;  ///< Of the path: one point, or none.
  std::vector<std::filesystem::path> model_path;
  bool adds_ground = false;
  bool adds_clutter = false;
  bool stays_bare = false;  ///< With neither, a building is furnished if it is bare.
  std::vector<std::pair<std::string, Json>> overrides;
};

std::vector<std::string> shipped_scenes();

/// Writes a scene, a path through it, and a matrix of the systems that suit them. It replaces no
/// file, and writes none if it throws. Returns what it has to say.
std::string write_starter(const std::filesystem::path& folder, const StarterWish& wish);

}  // namespace slamlab
