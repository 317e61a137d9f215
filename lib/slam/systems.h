#pragma once

#include <filesystem>
#include <string>

#include "core/json.h"

namespace slamlab {

struct SlamRequest {
  std::string system;
  std::filesystem::path input;
  std::filesystem::path destination;
  Json parameters = Json::Object{};
  bool force = false;
};

std::vector<std::string> system_names();

/// Runs a built-in system, writes its folder whole or not at all, and returns a summary.
std::string run_slam(const SlamRequest& request);

}  // namespace slamlab
