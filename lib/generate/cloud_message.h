#pragma once

#include <string>
#include <string_view>

#include "generate/point_layouts.h"

namespace slamlab {

/// Packs points into a PointCloud2, or Livox's CustomMsg. Its buffer is reused from sweep to
/// sweep.
class CloudMessageEncoder {
 public:
  /// The header's stamp is `since_s` after the sweep's start.
  void begin(MessageHeader header, float since_s, const LidarConfig& config);
  void add(const ReturnTile& tile);
  /// The message, valid until the next begin().
  std::string_view finish();

 private:
  std::string prefix() const;

  MessageHeader header_;
  float since_s_ = 0;
  const LidarConfig* config_ = nullptr;
  std::string buffer_;
  size_t size_ = 0;
  size_t point_count_ = 0;
};

}  // namespace slamlab
