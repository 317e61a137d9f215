#include "core/file_lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>
#include <thread>
#include "core/log.h"
#include "core/program.h"

namespace slamlab {

FileLock::FileLock(const std::filesystem::path& path, const std::string& holder)
    : descriptor_(open(
          path.c_str(),
          O_CLOEXEC | (std::filesystem::is_directory(path) ? O_RDONLY : O_RDWR | O_CREAT), 0666)) {
  if (descriptor_ < 0)
    throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
  // Where the file system has no locks, there is nothing to wait for.
  for (int tries = 0; flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; ++tries) {
    if (tries == 50) log::info("waiting for {}", holder);
    if (is_interrupted()) close(descriptor_);
    throw_if_interrupted();
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

FileLock::~FileLock() {
  close(descriptor_);
}

}  // namespace slamlab
