#include "io/live/pacer.h"

#include <fmt/core.h>
#include <thread>

#include "core/program.h"
#include "core/text.h"

namespace slamlab {

void Pacer::wait_until(Time recorded) {
  using namespace std::chrono_literals;
  if (!first_) {
    first_ = recorded;
    start_ = Clock::now();
  }
  const Clock::time_point due = start_ + from_seconds(to_seconds(recorded - *first_) / rate_);
  for (Clock::time_point now = Clock::now(); now < due; now = Clock::now()) {
    std::this_thread::sleep_until(std::min(due, now + 100ms));
    throw_if_interrupted();
  }
  ++count_;
  punctual_ += Clock::now() - due <= 2ms ? 1 : 0;
}

std::string Pacer::summary(const char* noun) const {
  if (count_ == 0) return count_of(0, noun);
  return fmt::format("{} in {:.1f} s; {:.1f} % left within 2 ms of their time",
                     count_of(count_, noun), to_seconds(Clock::now() - start_),
                     100.0 * punctual_ / count_);
}

}  // namespace slamlab
