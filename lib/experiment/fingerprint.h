#pragma once

#include <filesystem>
#include <map>
#include <set>
#include <string>
#include "config/json.h"

namespace slamlab {

/// Digests of inputs by their content, wherever they lie. A process reads each file once,
/// unless it changes; an object takes each as it first found it.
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

/// Only scripts and Python packages are sure to be the same in two checkouts of one commit.
enum class CodeScope { scripts, all };

/// Of the scripts, programs and settings in and below a folder, as far as a quick look finds them.
std::string digest_of_code(const std::filesystem::path& folder, CodeScope scope);

/// 16 hexadecimal digits.
std::string digest(const std::vector<std::string>& parts);

}  // namespace slamlab
