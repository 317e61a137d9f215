#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// Messages for people. They go to standard error; results go to standard output.
namespace slamlab::log {

enum class Level { info, warning, error };

void write(Level level, std::string_view message);

/// Drops notes and progress; warnings and errors remain.
void set_quiet(bool quiet);
bool is_quiet();

/// While it lives, it takes the warnings of its thread, which are then not printed.
class Capture {
 public:
  Capture();
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  ~Capture();

  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  std::vector<std::string> warnings_;
  std::vector<std::string>* outer_;
};

template <typename... Args>
void info(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::info, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void warn(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::warning, fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace slamlab::log
