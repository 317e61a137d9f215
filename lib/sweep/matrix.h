#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/json.h"
#include "sweep/gates.h"
#include "sweep/scoring.h"
#include "sweep/wrapper.h"

namespace slamlab {

/// The content of a matrix file. Runs are the product of its axes.
struct Matrix {
  struct SceneEntry {
    std::string name;
    std::filesystem::path scene_file;
    std::filesystem::path trajectory_file;
  };

  struct RigEntry {
    std::string name;
    Json definition;  ///< Null for each scene's own.
  };

  struct Axis {
    std::string key;  ///< As written: "scene.PATH" or "system.PARAMETER".
    bool is_of_system = false;
    std::string path;  ///< The key without its first word.
    Json::Array values;
  };

  std::string name;
  std::filesystem::path folder;  ///< Of the file; absolute.
  std::vector<SceneEntry> scenes;
  std::vector<RigEntry> rigs;
  std::vector<Wrapper> systems;
  std::vector<Axis> axes;
  std::vector<std::optional<int64_t>> seeds;  ///< One empty entry for each scene's own.
  Scoring scoring;
  std::vector<Gate> gates;
};

Matrix read_matrix(const std::filesystem::path& file);

}  // namespace slamlab
