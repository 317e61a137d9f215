#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace slamlab {

/// Expands a stream piece by piece, so one that was cut short still gives its beginning.
class Decompressor {
 public:
  /// `codec` is "zstd", "lz4" (frames), "gzip" or "bz2". Throws DamagedData for any other.
  static std::unique_ptr<Decompressor> create(std::string_view codec);
  virtual ~Decompressor() = default;

  /// Passes what `input` expands to on to `sink`. Throws DamagedData.
  void feed(std::string_view input, const std::function<void(std::string_view)>& sink);

 private:
  /// Takes bytes off `input`, and returns how many it put into `output`.
  virtual size_t step(std::string_view& input, char* output, size_t capacity) = 0;
};

/// Expands `input`, which claims to hold no more than `max_size` bytes.
std::string decompress(std::string_view codec, std::string_view input, uint64_t max_size);

/// One frame of `codec`, which is "zstd" or "lz4".
std::string compress(std::string_view codec, std::string_view input);

/// A file's bytes, expanded if gzip or bzip2 packed them. Throws InputError.
std::string read_unzipped(const std::filesystem::path& file);

}  // namespace slamlab
