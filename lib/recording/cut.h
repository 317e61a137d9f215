#pragma once

#include "config/fields.h"
#include "geometry/scan.h"
#include "io/dataset/manifest.h"

namespace slamlab {

/// Data that is taken away, as if the robot had cheaper sensors.
struct Cut {
  std::optional<double> max_range_m;
  double fov_deg = 360;  ///< About each LiDAR's x axis.
  size_t every_ring = 1;
  size_t every_beam = 1;
  size_t every_scan = 1;
  std::vector<std::string> without;  ///< Types of sensor.

  /// Only what it takes away, as declare_cut() reads it.
  Json to_json() const;
  bool empty() const { return to_json().object().empty(); }

  Manifest applied_to(Manifest manifest) const;
  /// All but `every_scan`. Throws InputError when it has to tell rings apart, and cannot.
  Scan applied_to(const Scan& scan) const;
};

Cut declare_cut(const Fields& fields);

/// The beam of its fan along which a planar scan's point lies; `fan.beams` or more if none.
size_t beam_of(const ScanPoint& point, const ScanFan& fan);

}  // namespace slamlab
