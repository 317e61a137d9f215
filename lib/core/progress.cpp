#include "core/progress.h"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "core/log.h"

namespace slamlab {

std::string format_progress(size_t done, size_t total, const std::string& unit, double elapsed_s) {
  constexpr size_t width = 24;
  total = std::max({total, done, size_t{1}});
  const size_t filled = width * done / total;
  const int64_t left_s = std::llround(elapsed_s * static_cast<double>(total - done) /
                                      static_cast<double>(std::max<size_t>(done, 1)));
  return fmt::format("[{}{}] {:3}%  {}/{} {}  {}:{:02} left", std::string(filled, '#'),
                     std::string(width - filled, '-'), 100 * done / total, done, total, unit,
                     left_s / 60, left_s % 60);
}

Progress::Progress(std::string unit, size_t total)
    : unit_(std::move(unit)), total_(total), on_terminal_(isatty(STDERR_FILENO) != 0) {}

Progress::~Progress() {
  if (on_terminal_ && shown_at_s_ > 0) std::fputs("\r\033[K", stderr);
}

void Progress::advance() {
  ++done_;
  const double now_s = stopwatch_.elapsed_s();
  const bool due =
      on_terminal_ ? done_ == 1 || now_s > shown_at_s_ + 0.1 : now_s > shown_at_s_ + 10;
  if (!due || log::is_quiet()) return;
  shown_at_s_ = now_s;
  const std::string line = format_progress(done_, total_, unit_, now_s);
  std::fprintf(stderr, on_terminal_ ? "\r%s\033[K" : "%s\n", line.c_str());
}

}  // namespace slamlab
