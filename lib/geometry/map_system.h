#pragma once

#include <memory>
#include <span>
#include "geometry/earth.h"

namespace slamlab {

/// What a file says about its coordinates. The numbers are EPSG's codes, and zero where it is
/// silent.
struct StatedSystem {
  int epsg = 0;
  std::string wkt;  ///< It outranks `epsg` and `horizontal_unit`.
  int horizontal_unit = 0;
  int vertical_unit = 0;
  int vertical_epsg = 0;

  /// From GeoTIFF's key directory, which LAS has too.
  static StatedSystem from_geo_keys(std::span<const uint16_t> directory);
  bool operator==(const StatedSystem&) const = default;
};

/// The value of a key in such a directory, or zero.
int geo_key(std::span<const uint16_t> directory, uint16_t key);

/// A map's coordinate system and units, as PROJ knows them. x is east or the longitude. Heights
/// change their unit but keep their datum. Not for several threads at once.
class MapSystem {
 public:
  /// Metres, and nowhere on the Earth.
  MapSystem() = default;
  /// `name` is the file's, for a warning when PROJ does not know the system, and a note on other
  /// units than metres.
  MapSystem(const StatedSystem& stated, const std::string& name);

  const StatedSystem& stated() const { return stated_; }
  bool is_on_earth() const { return is_on_earth_; }
  bool is_in_degrees() const { return is_in_degrees_; }
  double horizontal_unit_m() const { return horizontal_m_; }
  /// Degrees stay as they are.
  Vector3 in_metres(const Vector3& stored) const;

  // These take and give what in_metres() gives, and need is_on_earth().
  Geodetic to_geodetic(const Vector3& point) const;
  Vector3 from_geodetic(const Geodetic& place) const;

 private:
  class Proj;

  bool adopt_common(int epsg);

  StatedSystem stated_;
  bool is_on_earth_ = false;
  bool is_in_degrees_ = false;
  double horizontal_m_ = 1;
  double vertical_m_ = 1;
  int utm_zone_ = 0;  ///< Negative in the south.
  std::shared_ptr<Proj> proj_;
};

}  // namespace slamlab
