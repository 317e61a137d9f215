#include "core/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

namespace slamlab {

OutputFile::OutputFile(std::filesystem::path path)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail();
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void OutputFile::write(std::string_view bytes) {
  constexpr size_t buffer_bytes = 8 << 10;
  size_ += bytes.size();
  if (buffer_.size() + bytes.size() > buffer_bytes) {
    write_through(buffer_);
    buffer_.clear();
  }
  if (bytes.size() > buffer_bytes) {
    write_through(bytes);
  } else {
    buffer_ += bytes;
  }
}

void OutputFile::close() {
  write_through(buffer_);
  buffer_.clear();
  if (::close(std::exchange(descriptor_, -1)) != 0) fail();
}

void OutputFile::write_through(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(written);
  }
}

void OutputFile::fail() const {
  throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  const auto write_to = [&](const std::filesystem::path& target) {
    OutputFile file(target);
    file.write(bytes);
    file.close();
  };
  // A pipe or a device, such as /dev/stdout, must not be renamed over.
  if (std::filesystem::is_other(path)) return write_to(path);
  const std::filesystem::path target = std::filesystem::weakly_canonical(path);
  const std::filesystem::path partial =
      target.parent_path() / fmt::format(".slamlab-file-{}", gettid());
  try {
    write_to(partial);
    std::filesystem::rename(partial, target);
  } catch (const std::system_error& error) {
    std::error_code ignored;
    std::filesystem::remove(partial, ignored);
    throw std::system_error(error.code(), "cannot write " + path.string());
  }
}

}  // namespace slamlab
