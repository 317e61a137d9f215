#include "dataset/messages/point_layouts.h"

namespace slamlab {
namespace {

using enum ScalarType;

uint32_t time_ns(const Echo& echo) {
  return static_cast<uint32_t>(std::min(std::round(1e9 * echo.time_s), 4294967295.0));
}

struct [[gnu::packed]] VelodynePoint {
  float x, y, z, intensity;
  uint16_t ring;
  float time_s;

  static VelodynePoint from(const Echo& e, const SweepContext& /*sweep*/) {
    return {e.position.x,
            e.position.y,
            e.position.z,
            intensity_of_white * e.intensity,
            static_cast<uint16_t>(e.ring),
            e.time_s};
  }
};

/// A ring below 256 reads the same as one byte or two, so both Ouster layouts share this.
struct OusterPoint {
  float x, y, z, unused, intensity;
  uint32_t time_ns;
  uint16_t reflectivity, ring, ambient, noise;
  uint32_t range_mm;
  std::array<uint32_t, 3> padding;

  static OusterPoint from(const Echo& e, const SweepContext& sweep) {
    return {.x = e.position.x,
            .y = e.position.y,
            .z = e.position.z,
            .intensity = intensity_of_white * e.intensity,
            .time_ns = slamlab::time_ns(e),
            .reflectivity = e.reflectivity(),
            .ring = static_cast<uint16_t>(sweep.ring_count - 1 - e.ring),
            .range_mm = static_cast<uint32_t>(std::lround(1000 * e.range_m))};
  }
};

struct [[gnu::packed]] HesaiPoint {
  float x, y, z, intensity;
  uint16_t ring;
  double stamp_s;

  static HesaiPoint from(const Echo& e, const SweepContext& sweep) {
    return {e.position.x,
            e.position.y,
            e.position.z,
            intensity_of_white * e.intensity,
            static_cast<uint16_t>(sweep.ring_count - 1 - e.ring),
            to_seconds(sweep.stamp.time_since_epoch()) + e.time_s};
  }
};

struct [[gnu::packed]] LivoxPoint {
  float x, y, z, intensity;
  uint8_t tag, line;
  double stamp_ns;

  static LivoxPoint from(const Echo& e, const SweepContext& sweep) {
    return {e.position.x,
            e.position.y,
            e.position.z,
            intensity_of_white * e.intensity,
            0,
            static_cast<uint8_t>(e.ring),
            static_cast<double>(to_nanoseconds(sweep.stamp) + time_ns(e))};
  }
};

struct LivoxCustomPoint {
  uint32_t time_ns;
  float x, y, z;
  uint8_t reflectivity, tag, line, padding;

  static LivoxCustomPoint from(const Echo& e, const SweepContext& /*sweep*/) {
    return {slamlab::time_ns(e),
            e.position.x,
            e.position.y,
            e.position.z,
            e.reflectivity(),
            0,
            static_cast<uint8_t>(e.ring),
            0};
  }
};

template <typename Point>
PointPacker packer_of(std::vector<PointField> fields) {
  fields.insert(fields.begin(), {{"x", 0}, {"y", 4}, {"z", 8}});
  return {{std::move(fields), sizeof(Point)},
          [](const ReturnTile& tile, const SweepContext& sweep, char* out) {
            // Copies, which the compiler knows that the stores cannot change.
            const ReturnTile returns = tile;
            const SweepContext context = sweep;
            for (const uint16_t lane : returns.points) {
              Echo echo = returns.echo(lane);
              echo.time_s -= context.since_s;
              const Point point = Point::from(echo, context);
              std::memcpy(out, &point, sizeof point);
              out += sizeof point;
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
