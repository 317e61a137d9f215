#include "core/files.h"

#include <unicode/ucnv.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <numeric>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>
#include <thread>
#include "core/error.h"
#include "core/log.h"
#include "core/program.h"
#include "core/text.h"

namespace slamlab {

namespace fs = std::filesystem;

std::string read_start(const fs::path& file, size_t count) {
  const std::unique_ptr<FILE, int (*)(FILE*)> stream(std::fopen(file.c_str(), "rbe"), std::fclose);
  if (!stream) throw InputError("{}: cannot open it: {}", file.string(), std::strerror(errno));
  std::error_code no_size;
  const size_t known_size = fs::file_size(file, no_size);
  std::string bytes;
  for (size_t step = no_size ? 1 << 16 : known_size + 1; bytes.size() < count; step *= 2) {
    const size_t before = bytes.size();
    const size_t wanted = std::min(step, count - before);
    bytes.resize(before + wanted);
    bytes.resize(before + std::fread(bytes.data() + before, 1, wanted, stream.get()));
    if (bytes.size() < before + wanted) break;
  }
  if (std::ferror(stream.get()) != 0) {
    throw InputError("{}: cannot read it: {}", file.string(), std::strerror(errno));
  }
  return bytes;
}

std::string read_bytes(const fs::path& file, uint64_t max_bytes) {
  std::error_code no_size;
  const uint64_t size = fs::file_size(file, no_size);
  if (no_size) max_bytes = std::min(max_bytes, limits::pipe_bytes);
  if (no_size || size <= max_bytes) {
    std::string bytes = read_start(file, max_bytes + 1);
    if (bytes.size() <= max_bytes) return bytes;
  }
  throw InputError("{}: is too large: found {}, expected at most {} MiB", file.string(),
                   no_size ? "more" : format_bytes(size), max_bytes >> 20);
}

std::string decode_text(std::string bytes) {
  // ASCII comes out as it went in, and copying it would slow large tables by a fifth.
  if ((std::accumulate(bytes.begin(), bytes.end(), '\0', std::bit_or<char>()) & 0x80) == 0)
    return bytes;
  if (bytes.size() > INT32_MAX) throw InputError("found over 2 GiB of text, expected less");
  const auto size = static_cast<int32_t>(bytes.size());
  UErrorCode status = U_ZERO_ERROR;
  int32_t mark = 0;
  const char* marked = ucnv_detectUnicodeSignature(bytes.data(), size, &mark, &status);
  std::string text(size, '\0');
  do {  // Where the text does not fit, ICU returns the length that it needs.
    status = U_ZERO_ERROR;
    text.resize(ucnv_convert("UTF-8", marked != nullptr ? marked : "UTF-8", text.data(),
                             static_cast<int32_t>(text.size()), &bytes[mark], size - mark,
                             &status));
  } while (status == U_BUFFER_OVERFLOW_ERROR);
  return text;
}

std::string read_text(const fs::path& file, uint64_t max_bytes) {
  return decode_text(read_bytes(file, max_bytes));
}

std::string extension_of(const fs::path& file) {
  return lower_case(file.extension().string());
}

std::vector<fs::path> list_files(const fs::path& folder, std::string_view extension) {
  std::vector<fs::path> files;
  std::error_code no_folder;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, no_folder)) {
    const bool hidden = entry.path().filename().string().starts_with('.');
    if (!hidden && entry.is_regular_file() && extension_of(entry.path()) == extension) {
      files.push_back(entry.path());
    }
  }
  std::sort(files.begin(), files.end(), [](const fs::path& a, const fs::path& b) {
    return strverscmp(a.c_str(), b.c_str()) < 0;
  });
  return files;
}

uint64_t folder_size_bytes(const fs::path& folder) {
  uint64_t total = 0;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    if (entry.is_regular_file()) total += entry.file_size();
  }
  return total;
}

std::filesystem::path created_folder(std::filesystem::path folder) {
  std::filesystem::create_directories(folder);
  return folder;
}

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
