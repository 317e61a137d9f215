#include "core/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <tbb/parallel_for_each.h>
#include <unistd.h>

#include <cerrno>
#include <random>
#include <system_error>
#include <utility>
#include <vector>

#include "core/output/staged_files.h"
#include "core/output/temporaries.h"

namespace slamlab {

namespace {

/// Some file systems report a full disk only now. Those that cannot sync at all are let off.
template <typename Sync>
void sync_with(const std::filesystem::path& path, Sync sync) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  const int error = sync(descriptor) == 0 ? 0 : errno;
  close(descriptor);
  if (error == ENOSPC || error == EDQUOT || error == EIO)
    throw std::system_error(error, std::generic_category(), "cannot write " + path.string());
}

/// A few files are not worth starting threads for.
template <typename Visit>
void for_each_of(const std::vector<std::filesystem::path>& paths, const Visit& visit) {
  constexpr size_t many = 500;
  if (paths.size() >= many) return tbb::parallel_for_each(paths, visit);
  for (const std::filesystem::path& path : paths) visit(path);
}

}  // namespace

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

ScratchFolder::ScratchFolder()
    : path_(create_temporary_folder(std::filesystem::temp_directory_path(), "slamlab-scratch-",
                                    std::filesystem::perms::owner_all)) {}

ScratchFolder::~ScratchFolder() {
  remove_temporary(path_);
}

std::string unique_suffix() {
  std::random_device entropy;
  return fmt::format("{:08x}{:08x}", entropy(), entropy());
}

void sync_to_disk(const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  if (!fs::is_directory(path)) return sync_with(path, fsync);
  std::vector<fs::path> paths{path};
  for (const fs::directory_entry& entry :
       fs::recursive_directory_iterator(path, fs::directory_options::skip_permission_denied)) {
    if (!entry.is_symlink() && !entry.is_other()) paths.push_back(entry);
  }
  // With all writes under way, thousands of files share a few commits of the journal.
  for_each_of(paths, [](const fs::path& file) {
    sync_with(file, [](int fd) { return sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE); });
  });
  for_each_of(paths, [](const fs::path& file) { sync_with(file, fsync); });
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  StagedFiles file;
  file.add(path, bytes);
  file.commit();
}

}  // namespace slamlab
