#include "core/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <unistd.h>

#include <algorithm>
#include <mutex>
#include <set>

namespace slamlab::log {
namespace {

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger made("slamlab", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
    // On a terminal, first wipe the line that a progress bar may occupy.
    made.set_pattern(isatty(STDERR_FILENO) != 0 ? "\r\033[K%^%l%$: %v" : "%l: %v");
    return made;
  }();
  return instance;
}

/// A sweep would otherwise give the same warning for each of its runs.
bool is_repeat(std::string_view message) {
  static std::mutex mutex;
  static std::set<std::string> given;
  const std::scoped_lock lock(mutex);
  return !given.emplace(message).second;
}

thread_local std::vector<std::string>* captured = nullptr;

}  // namespace

Capture::Capture() : outer_(std::exchange(captured, &warnings_)) {}

Capture::~Capture() {
  captured = outer_;
}

void write(Level level, std::string_view message) {
  if (level == Level::warning && captured != nullptr) {
    if (std::ranges::count(*captured, message) == 0) captured->emplace_back(message);
    return;
  }
  if (level == Level::warning && is_repeat(message)) return;
  constexpr std::array levels{spdlog::level::info, spdlog::level::warn, spdlog::level::err};
  logger().log(levels[static_cast<size_t>(level)], message);
}

void set_quiet(bool quiet) {
  logger().set_level(quiet ? spdlog::level::warn : spdlog::level::info);
}

bool is_quiet() {
  return !logger().should_log(spdlog::level::info);
}

}  // namespace slamlab::log
