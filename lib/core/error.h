#pragma once

#include <fmt/core.h>

#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace slamlab {

/// A mistake in what the user gave us (exit status 2). Any other exception is a failure (3).
/// The message names the file, the line or key, what was found and what was expected.
class InputError : public std::runtime_error {
 public:
  template <typename... Args>
  explicit InputError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// "did you mean 'x'?" when one of `known` is close to `word`, else "expected one of: ...".
std::string suggest(std::string_view word, std::span<const std::string> known);

/// Whether `word` looks like a mistyped `intended`.
bool is_typo_of(std::string_view word, std::string_view intended);

}  // namespace slamlab
