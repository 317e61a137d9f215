#pragma once

#include <array>
#include <span>
#include "geometry/scan.h"

namespace slamlab {

/// What drivers call a point's time, the likeliest first.
inline constexpr std::array point_time_names{
    "time",        "t",           "timestamp",  "timestamps", "time_stamp",
    "offset_time", "time_offset", "point_time", "gps_time",   "stamp"};

/// What a LiDAR's point times mean. It is decided once for a recording, from several scans: one
/// alone cannot tell nanoseconds after its stamp from microseconds since the unit was switched on.
class PointClock {
 public:
  /// Takes a scan with its times as stored, or with none. Scans come in order.
  void learn(Time stamp, std::span<const ScanPoint> points, std::span<const double> times);
  bool has_seen_enough() const;
  /// `source` names the scans, for saying what was assumed.
  void decide(const std::string& source, bool expects_times = true);

  /// Sets each point's time in seconds after `stamp`; zero where that makes no sense.
  void apply(Time stamp, std::span<const double> times, std::span<ScanPoint> points) const;

 private:
  struct Sample {
    Time stamp;
    double first;
    double last;
  };
  enum class Zero { scan_stamp, stamps_epoch, first_point };

  static Sample sample_of(Time stamp, std::span<const ScanPoint> points,
                          std::span<const double> times);

  std::vector<Sample> samples_;
  double unit_s_ = 0;  ///< Zero without times.
  Zero zero_ = Zero::scan_stamp;
};

}  // namespace slamlab
