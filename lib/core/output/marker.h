#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>

namespace slamlab {

/// The content of a hidden file that says what slamlab wrote. A line holds a relative path, and
/// for a sealed file a tab, its size, and perhaps a blank and its XXH64.
class Marker {
 public:
  /// Lists nothing if there is no such file.
  explicit Marker(std::filesystem::path file);

  static std::string line(const std::filesystem::path& path);
  static std::string sealed_line(const std::filesystem::path& path, std::string_view bytes);
  /// Of `path` within `folder`.
  static std::string sealed_line(const std::filesystem::path& folder,
                                 const std::filesystem::path& path, bool with_hash);

  bool lists(const std::filesystem::path& path) const;
  bool lists_only_top() const;
  /// Whether `path` within `folder` is listed and as slamlab left it. Without a hash, a file that
  /// is newer than the marker counts as changed.
  bool vouches_for(const std::filesystem::path& folder, const std::filesystem::path& path) const;

 private:
  std::filesystem::path file_;
  std::map<std::string, std::string> lines_;  ///< By their paths.
};

}  // namespace slamlab
