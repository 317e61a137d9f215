#pragma once

#include <chrono>
#include <string>

namespace slamlab {

class Stopwatch {
 public:
  double elapsed_s() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// A bar with the time left on a terminal, and a line now and then in a log file.
/// One thread at a time may advance it.
class Progress {
 public:
  Progress(std::string unit, size_t total);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void advance();

 private:
  std::string unit_;
  size_t total_;
  size_t done_ = 0;
  bool on_terminal_;
  Stopwatch stopwatch_;
  double shown_at_s_ = 0;
};

/// "[######------]  50%  5/10 scans  0:03 left".
std::string format_progress(size_t done, size_t total, const std::string& unit, double elapsed_s);

}  // namespace slamlab
