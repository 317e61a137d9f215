#include "core/files.h"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>
#include <thread>
#include "core/error.h"
#include "core/log.h"
#include "core/program.h"
#include "core/text.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

std::optional<std::string> convert_to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
  std::string text(2 * bytes.size(), '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

/// By the byte-order mark, or else by where the zero bytes of the first character fall.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 2 || (bytes[0] == 0) == (bytes[1] == 0)) return nullptr;
  return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
}

bool is_ascii(std::string_view bytes) {
  unsigned char bits = 0;
  for (const unsigned char byte : bytes) bits |= byte;
  return bits < 0x80;
}

}  // namespace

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
  if (const char* encoding = wide_encoding(bytes)) {
    if (auto text = convert_to_utf8(bytes, encoding)) bytes = std::move(*text);
  } else if (!is_ascii(bytes) && !convert_to_utf8(bytes, "UTF-8")) {
    if (auto text = convert_to_utf8(bytes, "ISO-8859-1")) bytes = std::move(*text);
  }
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  return bytes;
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
