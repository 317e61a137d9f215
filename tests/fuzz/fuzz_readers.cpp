// libFuzzer's entry point. SLAMLAB_READER names the reader.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "core/error.h"
#include "fuzz/readers.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  static const char* const name = std::getenv("SLAMLAB_READER");
  static const auto& read = slamlab::fuzzed_readers().at(name != nullptr ? name : "table");
  static const int file = memfd_create("input", 0);
  if (ftruncate(file, 0) != 0 || pwrite(file, bytes, size, 0) != static_cast<ssize_t>(size))
    std::abort();
  try {
    read("/proc/self/fd/" + std::to_string(file));
  } catch (const slamlab::InputError&) {
    // A refusal is a right answer.
  }
  return 0;
}
