#include "dataset/messages/point_layouts.h"

namespace slamlab {
namespace {

using enum ScalarType;

uint32_t time_ns(const Echo& echo) {
  return static_cast<uint32_t>(std::min(std::round(1e9 * echo.time_s), 4294967295.0));
}

/// What most layouts start with.
struct Spot {
  float x, y, z, intensity;
};

/// Points fire across the packets. With a spare one, the packets spread over the cache's sets.
constexpr size_t spots_per_packet = lane_count + 1;

SLAMLAB_VECTORISED void place_spots(const ReturnTile tile, Spot* out) noexcept {
  for (size_t packet = 0; packet < tile.beams.size(); ++packet, out += spots_per_packet) {
    const BeamPacket& beam = tile.beams[packet];
    const size_t first = packet * lane_count;
    auto* const floats = reinterpret_cast<float*>(out);
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const Float3 position = beam.origin[i] + tile.range_m[first + i] * beam.direction[i];
      floats[4 * i] = position.x;
      floats[4 * i + 1] = position.y;
      floats[4 * i + 2] = position.z;
      floats[4 * i + 3] = intensity_of_white * tile.intensity[first + i];
    }
  }
}

struct [[gnu::packed]] VelodynePoint {
  Spot spot;
  uint16_t ring;
  float time_s;

  static VelodynePoint from(const Spot& spot, const Echo& e, const SweepContext& /*sweep*/) {
    return {spot, static_cast<uint16_t>(e.ring), e.time_s};
  }
};

/// A ring below 256 reads the same as one byte or two, so both Ouster layouts share this.
struct [[gnu::packed]] OusterPoint {
  float x, y, z, unused, intensity;
  uint32_t time_ns;
  uint16_t reflectivity, ring, ambient, noise;
  uint32_t range_mm;
  std::array<uint32_t, 3> padding;

  static OusterPoint from(const Spot& spot, const Echo& e, const SweepContext& sweep) {
    return {.x = spot.x,
            .y = spot.y,
            .z = spot.z,
            .intensity = spot.intensity,
            .time_ns = slamlab::time_ns(e),
            .reflectivity = e.reflectivity(),
            .ring = static_cast<uint16_t>(sweep.ring_count - 1 - e.ring),
            .range_mm = static_cast<uint32_t>(std::lround(1000 * e.range_m))};
  }
};

struct [[gnu::packed]] HesaiPoint {
  Spot spot;
  uint16_t ring;
  double stamp_s;

  static HesaiPoint from(const Spot& spot, const Echo& e, const SweepContext& sweep) {
    return {spot, static_cast<uint16_t>(sweep.ring_count - 1 - e.ring),
            to_seconds(sweep.stamp.time_since_epoch()) + e.time_s};
  }
};

struct [[gnu::packed]] LivoxPoint {
  Spot spot;
  uint8_t tag, line;
  double stamp_ns;

  static LivoxPoint from(const Spot& spot, const Echo& e, const SweepContext& sweep) {
    return {spot, 0, static_cast<uint8_t>(e.ring),
            static_cast<double>(to_nanoseconds(sweep.stamp) + time_ns(e))};
  }
};

struct [[gnu::packed]] LivoxCustomPoint {
  uint32_t time_ns;
  float x, y, z;
  uint8_t reflectivity, tag, line, padding;

  static LivoxCustomPoint from(const Spot& spot, const Echo& e, const SweepContext& /*sweep*/) {
    return {slamlab::time_ns(e),          spot.x, spot.y, spot.z, e.reflectivity(), 0,
            static_cast<uint8_t>(e.ring), 0};
  }
};

template <typename Point>
PointPacker packer_of(std::vector<PointField> fields) {
  static_assert(alignof(Point) == 1);
  fields.insert(fields.begin(), {{"x", 0}, {"y", 4}, {"z", 8}});
  return {{std::move(fields), sizeof(Point)},
          [](const ReturnTile& tile, const SweepContext& sweep, char* out) {
            thread_local std::vector<Spot> by_lane;
            by_lane.resize(std::max(by_lane.size(), tile.beams.size() * spots_per_packet));
            place_spots(tile, by_lane.data());
            // Copies, which the compiler knows that the stores cannot change.
            const Spot* const spots = by_lane.data();
            const ReturnTile returns = tile;
            const SweepContext context = sweep;
            for (const size_t lane : returns.points) {
              Echo echo = returns.echo(lane);
              echo.time_s -= context.since_s;
              // In place: a copy would wait for the narrow stores that it reads as one.
              new (out) Point(Point::from(spots[lane + lane / lane_count], echo, context));
              out += sizeof(Point);
            }
          }};
}

}  // namespace

const PointPacker& packer_for(CloudLayout layout) {
  static const std::array packers{
      packer_of<VelodynePoint>({{"intensity", 12}, {"ring", 16, u16}, {"time", 18}}),
      packer_of<OusterPoint>({{"intensity", 16},
                              {"t", 20, u32},
                              {"reflectivity", 24, u16},
                              {"ring", 26, u16},
                              {"ambient", 28, u16},
                              {"range", 32, u32}}),
      packer_of<OusterPoint>({{"intensity", 16},
                              {"t", 20, u32},
                              {"reflectivity", 24, u16},
                              {"ring", 26, u8},
                              {"ambient", 28, u16},
                              {"noise", 30, u16},
                              {"range", 32, u32}}),
      packer_of<HesaiPoint>({{"intensity", 12}, {"ring", 16, u16}, {"timestamp", 18, f64}}),
      packer_of<LivoxPoint>(
          {{"intensity", 12}, {"tag", 16, u8}, {"line", 17, u8}, {"timestamp", 18, f64}}),
      packer_of<LivoxCustomPoint>({})};
  return packers[static_cast<size_t>(layout)];
}

}  // namespace slamlab
