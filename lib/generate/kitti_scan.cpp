#include "generate/kitti_scan.h"

#include "core/simd.h"

namespace slamlab {
namespace {

constexpr size_t points_per_write = 8192;

/// Interleaves whole packets first: a point is then one 16-byte move when it is put in order.
SLAMLAB_VECTORISED void interleave(std::span<const ReturnPacket> packets,
                                   Lanes3 ReturnPacket::*source, const FloatTransform transform,
                                   KittiScanEncoder::Point* out) noexcept {
  for (const ReturnPacket& packet : packets) {
    const Lanes3& points = packet.*source;
#pragma omp simd
    for (size_t i = 0; i < lane_count; ++i) {
      const Float3 position = transform.point(points[i]);
      out[i].position.x = position.x;
      out[i].position.y = position.y;
      out[i].position.z = position.z;
      out[i].reflectance = packet.intensity[i];
    }
    out += lane_count;
  }
}

}  // namespace

KittiScanEncoder::KittiScanEncoder(const std::filesystem::path& scan_file,
                                   const std::filesystem::path& label_file,
                                   const std::optional<FloatTransform>& T_scan_local)
    : scan_file_(scan_file), label_file_(label_file), T_scan_local_(T_scan_local) {}

void KittiScanEncoder::add(const ReturnTile& tile) {
  constexpr FloatTransform identity{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}};
  by_lane_.resize(tile.packets.size() * lane_count);
  interleave(tile.packets, T_scan_local_ ? &ReturnPacket::point_local : &ReturnPacket::point_lidar,
             T_scan_local_.value_or(identity), by_lane_.data());

  points_.resize(std::max(points_.size(), points_per_write + by_lane_.size()));
  labels_.resize(points_.size());
  Point* point = &points_[pending_];
  uint32_t* label = &labels_[pending_];
  const Point* const by_lane = by_lane_.data();
  const ReturnPacket* const packets = tile.packets.data();
  for (const uint16_t lane : tile.points) {
    *point++ = by_lane[lane];
    *label++ = packets[lane / lane_count].label[lane % lane_count];
  }
  pending_ += tile.points.size();
  if (pending_ >= points_per_write) flush();
}

void KittiScanEncoder::flush() {
  scan_file_.write(bytes_of(std::span(points_).first(pending_)));
  label_file_.write(bytes_of(std::span(labels_).first(pending_)));
  pending_ = 0;
}

void KittiScanEncoder::close() {
  flush();
  scan_file_.close();
  label_file_.close();
}

}  // namespace slamlab
