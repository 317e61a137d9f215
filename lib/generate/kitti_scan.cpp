#include "generate/kitti_scan.h"

#include "core/simd.h"

namespace slamlab {
namespace {

/// Whole pages of both files, which the kernel copies fastest.
constexpr size_t points_per_write = 8192;

/// Interleaves whole packets first: a point is then one 16-byte move when it is put in order.
template <typename Packet>
void interleave(std::span<const Packet> packets, const float* range_m, const float* intensity,
                const FloatTransform transform, KittiScanEncoder::Point* out) {
  for (const Packet& packet : packets) {
    Lanes3 position;
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i)
      position.set(i, transform.point(packet.origin[i] + range_m[i] * packet.direction[i]));
    // Into a struct's members, GCC stores lane by lane; into plain floats, it shuffles whole
    // vectors.
    auto* const floats = reinterpret_cast<float*>(out);
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      floats[4 * i] = position.x[i];
      floats[4 * i + 1] = position.y[i];
      floats[4 * i + 2] = position.z[i];
      floats[4 * i + 3] = intensity[i] < 1 ? intensity[i] : 1;
    }
    out += lane_count;
    range_m += lane_count;
    intensity += lane_count;
  }
}

SLAMLAB_VECTORISED void place_points(const ReturnTile& tile,
                                     const std::optional<FloatTransform>& T_scan_local,
                                     KittiScanEncoder::Point* out) noexcept {
  if (T_scan_local) {
    interleave(tile.rays, tile.range_m, tile.intensity, *T_scan_local, out);
  } else {
    interleave(tile.beams, tile.range_m, tile.intensity,
               {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}}, out);
  }
}

}  // namespace

KittiScanEncoder::KittiScanEncoder(const std::filesystem::path& scan_file,
                                   const std::filesystem::path& label_file,
                                   const std::optional<FloatTransform>& T_scan_local)
    : scan_file_(scan_file), label_file_(label_file), T_scan_local_(T_scan_local) {
  points_.resize(points_per_write / lane_count);
  labels_.resize(points_per_write / lane_count);
}

void KittiScanEncoder::add(const ReturnTile& tile) {
  by_lane_.resize(tile.rays.size());
  place_points(tile, T_scan_local_, by_lane_.data());

  for (std::span<const uint16_t> rest = tile.points; !rest.empty();) {
    const size_t count = std::min(rest.size(), points_per_write - pending_);
    append(rest.first(count), tile.label);
    rest = rest.subspan(count);
    if (pending_ == points_per_write) flush();
  }
}

void KittiScanEncoder::append(std::span<const uint16_t> lanes, const uint32_t* labels_by_lane) {
  Point* point = points_.data() + pending_;
  uint32_t* label = labels_.data() + pending_;
  const Point* const points_by_lane = by_lane_.data();

#pragma GCC unroll 4
  for (const uint16_t lane : lanes) {
    *point++ = points_by_lane[lane];
    *label++ = labels_by_lane[lane];
  }
  pending_ += lanes.size();
}

void KittiScanEncoder::flush() {
  scan_file_.write(bytes_of(std::span(points_.data(), pending_)));
  label_file_.write(bytes_of(std::span(labels_.data(), pending_)));
  pending_ = 0;
}

void KittiScanEncoder::close() {
  flush();
  scan_file_.close();
  label_file_.close();
}

}  // namespace slamlab
