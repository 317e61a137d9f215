#include "io/dataset/kitti.h"
#include "core/lanes.h"
#include "dataset/writers/writer.h"

namespace slamlab {

namespace {

/// Whole pages of both files, which the kernel copies fastest.
constexpr size_t points_per_write = 8192;

/// Interleaves whole packets first: a point is then one 16-byte move when it is put in order.
template <typename Packet>
void interleave(std::span<const Packet> packets, const float* range_m, const float* intensity,
                const FloatTransform transform, KittiPoint* out) {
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
                                     KittiPoint* out) noexcept {
  if (T_scan_local) {
    interleave(tile.rays, tile.range_m, tile.intensity, *T_scan_local, out);
  } else {
    interleave(tile.beams, tile.range_m, tile.intensity,
               {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}}, out);
  }
}

/// Streams one sweep into a scan and its labels, in pieces that are still in the cache when the
/// kernel copies them.
class KittiScanEncoder {
 public:
  /// `T_scan_local` takes points from the ray caster's frame into the scan's, which removes the
  /// motion distortion. Without it, each point stays in the frame in which it was fired.
  KittiScanEncoder(const KittiWriter& sequence, size_t index,
                   const std::optional<FloatTransform>& T_scan_local)
      : scan_file_(sequence.scan_file(index)),
        label_file_(sequence.label_file(index)),
        T_scan_local_(T_scan_local) {
    points_.resize(points_per_write / lane_count);
    labels_.resize(points_per_write / lane_count);
  }

  void add(const ReturnTile& tile) {
    by_lane_.resize(tile.rays.size());
    place_points(tile, T_scan_local_, by_lane_.data());

    for (std::span<const uint16_t> rest = tile.points; !rest.empty();) {
      const size_t count = std::min(rest.size(), points_per_write - pending_);
      append(rest.first(count), tile.label);
      rest = rest.subspan(count);
      if (pending_ == points_per_write) flush();
    }
  }

  void append(std::span<const uint16_t> lanes, const uint32_t* labels_by_lane) {
    KittiPoint* point = points_.data() + pending_;
    uint32_t* label = labels_.data() + pending_;
    const KittiPoint* const points_by_lane = by_lane_.data();

#pragma GCC unroll 4
    for (const uint16_t lane : lanes) {
      *point++ = points_by_lane[lane];
      *label++ = labels_by_lane[lane];
    }
    pending_ += lanes.size();
  }

  void flush() {
    scan_file_.write(bytes_of(std::span(points_.data(), pending_)));
    label_file_.write(bytes_of(std::span(labels_.data(), pending_)));
    pending_ = 0;
  }

  void close() {
    flush();
    scan_file_.close();
    label_file_.close();
  }

 private:
  OutputFile scan_file_;
  OutputFile label_file_;
  std::optional<FloatTransform> T_scan_local_;
  LaneArray<KittiPoint> by_lane_;
  LaneArray<KittiPoint> points_;
  LaneArray<uint32_t> labels_;
  size_t pending_ = 0;
};

class KittiSweep final : public SweepWriter {
 public:
  KittiSweep(KittiWriter& sequence, const Lidar& lidar, size_t sweep, bool is_raw)
      : sequence_(sequence), lidar_(lidar), middle_(lidar.sweep_middle(sweep)) {
    const auto T_scan_local =
        FloatTransform::from(lidar.T_local_lidar(to_seconds(middle_)).inverse());
    scan_.emplace(sequence, sweep, is_raw ? std::nullopt : std::optional(T_scan_local));
  }

  void add(const ReturnTile& tile) override { scan_->add(tile); }
  void finish() override {
    scan_->close();
    scan_.reset();
  }
  void commit() override { sequence_.add_pose(middle_, lidar_.T_world_lidar(to_seconds(middle_))); }

 private:
  KittiWriter& sequence_;
  const Lidar& lidar_;
  Duration middle_;
  std::optional<KittiScanEncoder> scan_;
};

/// Holds the first 3D LiDAR.
class KittiSequenceWriter final : public DatasetWriter {
 public:
  explicit KittiSequenceWriter(const WriterContext& context)
      : sequence_(context.dataset / place_of(Format::kitti)),
        mount_(context.stage.settings().rig.first_3d_lidar()),
        is_raw_(context.options.kitti_raw) {}

  std::unique_ptr<SweepWriter> begin_sweep(const Lidar& lidar, size_t sweep) override {
    if (&lidar.mounted() != mount_) return nullptr;
    return std::make_unique<KittiSweep>(sequence_, lidar, sweep, is_raw_);
  }
  void close() override { sequence_.close(); }

 private:
  KittiWriter sequence_;
  const Mount* mount_;
  bool is_raw_;
};

double kitti_bytes_per_point(const Rig& rig, const Mount& lidar) {
  return &lidar == rig.first_3d_lidar() ? sizeof(KittiPoint) + sizeof(uint32_t) : 0;
}

}  // namespace

extern const OutputFormat kitti_format{Format::kitti, open_writer<KittiSequenceWriter>,
                                       kitti_bytes_per_point};

}  // namespace slamlab
