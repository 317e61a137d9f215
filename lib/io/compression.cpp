#include "io/compression.h"

#include <bzlib.h>
#include <lz4frame.h>
#include <zlib.h>
#include <zstd.h>

#include <array>

#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "io/bytes.h"

namespace slamlab {
namespace {

class Zstd final : public Decompressor {
  size_t step(std::string_view& input, char* output, size_t capacity) override {
    ZSTD_inBuffer in{input.data(), input.size(), 0};
    ZSTD_outBuffer out{output, capacity, 0};
    if (ZSTD_isError(ZSTD_decompressStream(context_.get(), &out, &in)) != 0) {
      throw DamagedData("invalid zstd data");
    }
    input.remove_prefix(in.pos);
    return out.pos;
  }

  std::unique_ptr<ZSTD_DCtx, size_t (*)(ZSTD_DCtx*)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

class Lz4 final : public Decompressor {
 public:
  Lz4() { LZ4F_createDecompressionContext(&context_, LZ4F_VERSION); }
  ~Lz4() override { LZ4F_freeDecompressionContext(context_); }

 private:
  size_t step(std::string_view& input, char* output, size_t capacity) override {
    size_t consumed = input.size();
    if (LZ4F_isError(
            LZ4F_decompress(context_, output, &capacity, input.data(), &consumed, nullptr)) != 0) {
      throw DamagedData("invalid lz4 data");
    }
    input.remove_prefix(consumed);
    return capacity;
  }

  LZ4F_dctx* context_ = nullptr;
};

class Bzip2 final : public Decompressor {
 public:
  Bzip2() { BZ2_bzDecompressInit(&stream_, 0, 0); }
  ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

 private:
  size_t step(std::string_view& input, char* output, size_t capacity) override {
    if (ended_) {
      input = {};
      return 0;
    }
    stream_.next_in = const_cast<char*>(input.data());
    stream_.avail_in = static_cast<unsigned>(std::min<size_t>(input.size(), 1 << 30));
    stream_.next_out = output;
    stream_.avail_out = static_cast<unsigned>(capacity);
    const int status = BZ2_bzDecompress(&stream_);
    if (status != BZ_OK && status != BZ_STREAM_END) throw DamagedData("invalid bz2 data");
    ended_ = status == BZ_STREAM_END;
    input.remove_prefix(stream_.next_in - input.data());
    return capacity - stream_.avail_out;
  }

  bz_stream stream_{};
  bool ended_ = false;
};

class Gzip final : public Decompressor {
 public:
  Gzip() { inflateInit2(&stream_, MAX_WBITS + 16); }
  ~Gzip() override { inflateEnd(&stream_); }

 private:
  size_t step(std::string_view& input, char* output, size_t capacity) override {
    const auto offered = static_cast<uInt>(std::min<size_t>(input.size(), 1 << 30));
    stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input.data()));
    stream_.avail_in = offered;
    stream_.next_out = reinterpret_cast<Bytef*>(output);
    stream_.avail_out = static_cast<uInt>(capacity);
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
      throw DamagedData("invalid gzip data");
    input.remove_prefix(offered - stream_.avail_in);
    if (status == Z_STREAM_END) inflateReset(&stream_);
    return capacity - stream_.avail_out;
  }

  z_stream stream_{};
};

}  // namespace

std::unique_ptr<Decompressor> Decompressor::create(std::string_view codec) {
  if (codec == "zstd") return std::make_unique<Zstd>();
  if (codec == "lz4") return std::make_unique<Lz4>();
  if (codec == "gzip") return std::make_unique<Gzip>();
  if (codec == "bz2") return std::make_unique<Bzip2>();
  throw DamagedData("unknown compression '" + excerpt(codec) + "'");
}

void Decompressor::feed(std::string_view input, const std::function<void(std::string_view)>& sink) {
  std::array<char, 1 << 17> output;
  for (size_t produced = output.size(); !input.empty() || produced == output.size();) {
    produced = step(input, output.data(), output.size());
    sink({output.data(), produced});
  }
}

std::string decompress(std::string_view codec, std::string_view input, uint64_t max_size) {
  // Beyond this, a first pass only counts, so that a refusal takes no memory.
  constexpr uint64_t kept_at_once = 64 << 20;
  std::string expanded;
  uint64_t size = 0;
  Decompressor::create(codec)->feed(input, [&](std::string_view piece) {
    size += piece.size();
    if (size > max_size) throw DamagedData("compressed data expands beyond its stated size");
    if (size > limits::expanded_bytes)
      throw DamagedData(fmt::format("compressed data expands beyond the limit of {} MiB",
                                    limits::expanded_bytes >> 20));
    if (size <= kept_at_once) expanded += piece;
  });
  if (size == expanded.size()) return expanded;
  expanded.clear();
  expanded.reserve(size);
  Decompressor::create(codec)->feed(input, [&](std::string_view piece) { expanded += piece; });
  return expanded;
}

std::string compress(std::string_view codec, std::string_view input) {
  std::string packed;
  size_t size = 0;
  if (codec == "zstd") {
    constexpr int fastest = 1;
    packed.resize(ZSTD_compressBound(input.size()));
    size = ZSTD_compress(packed.data(), packed.size(), input.data(), input.size(), fastest);
  } else {
    // ROS 1 reads only frames of independent blocks that end with a checksum.
    LZ4F_preferences_t frame{};
    frame.frameInfo.blockSizeID = LZ4F_max1MB;
    frame.frameInfo.blockMode = LZ4F_blockIndependent;
    frame.frameInfo.contentChecksumFlag = LZ4F_contentChecksumEnabled;
    packed.resize(LZ4F_compressFrameBound(input.size(), &frame));
    size = LZ4F_compressFrame(packed.data(), packed.size(), input.data(), input.size(), &frame);
  }
  // Both libraries return errors as huge sizes.
  if (size > packed.size()) throw std::runtime_error(fmt::format("{} failed to compress", codec));
  packed.resize(size);
  return packed;
}

std::string read_unzipped(const std::filesystem::path& file) {
  std::string bytes = read_bytes(file, limits::text_file_bytes);
  const bool is_gzip = bytes.starts_with("\x1f\x8b");
  if (!is_gzip && !bytes.starts_with("BZh")) return bytes;
  try {
    return decompress(is_gzip ? "gzip" : "bz2", bytes, UINT64_MAX);
  } catch (const DamagedData& error) {
    throw InputError("{}: {}", file.string(), error.what());
  }
}

}  // namespace slamlab
