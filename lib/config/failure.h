#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>

namespace slamlab {

/// An error as data, which can be kept or cross to another process.
struct Failure {
  std::string message;
  bool is_bad_input = false;

  /// From the exception that is being handled. Throws that on if the user has interrupted.
  static Failure current();
  /// What another process has left in `file`, if anything. The file is removed.
  static std::optional<Failure> take(const std::filesystem::path& file);
  [[noreturn]] void raise() const;
};

/// Leaves what `work` throws in `file`, unless that is empty, and throws it on.
void recording_failure(const std::filesystem::path& file, const std::function<void()>& work);

}  // namespace slamlab
