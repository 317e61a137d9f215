#pragma once

#include <filesystem>
#include <map>
#include <set>
#include <string>
#include "core/json.h"

namespace slamlab {

/// Digests of inputs by their content, wherever they lie. Each file is read once.
class Fingerprinter {
 public:
  /// Of a file, or of all below a folder. Empty when there is nothing.
  const std::string& of_path(const std::filesystem::path& path);

  /// Of settings, with the content of each file and preset that they name, and so on from those.
  std::string of_settings(const Json& json);

 private:
  std::string of_named(const Json& name);

  std::map<std::filesystem::path, std::string> paths_;
  std::map<std::filesystem::path, std::string> settings_;
};

/// 16 hexadecimal digits.
std::string digest(const std::vector<std::string>& parts);

}  // namespace slamlab
