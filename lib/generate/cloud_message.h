#pragma once

#include <string>
#include <string_view>

#include "generate/point_layouts.h"

namespace slamlab {

/// Packs a sweep into a PointCloud2, or Livox's CustomMsg. Its buffer is reused from sweep to
/// sweep.
class CloudMessageEncoder {
 public:
  void begin(MessageHeader header, const LidarConfig& config);
  void add(const ReturnTile& tile);
  /// The message, valid until the next begin().
  std::string_view finish();

 private:
  std::string prefix() const;

  MessageHeader header_;
  const LidarConfig* config_ = nullptr;
  std::string buffer_;
  size_t size_ = 0;
  size_t point_count_ = 0;
};

}  // namespace slamlab
