#include "generate/lidar_files.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/angles.h"
#include "core/presets.h"
#include "formats/bytes.h"

namespace slamlab {

bool fits_vlp16_packets(const Mounted<LidarConfig>& lidar) {
  const Json real = resolve_preset("sensors", "velodyne_vlp16");
  const auto text_of = [](const Json& settings, const char* key) {
    return settings.find(key) != nullptr ? settings.at(key).to_text() : "";
  };
  constexpr std::array fixed_keys{"column_period_us",   "elevation_deg", "firing_delay_us",
                                  "azimuth_offset_deg", "beam_height_m", "beam_radius_m",
                                  "beam_lateral_m"};
  const std::string shutter = text_of(lidar.settings, "rolling_shutter");
  return std::ranges::all_of(
             fixed_keys,
             [&](const char* key) { return text_of(lidar.settings, key) == text_of(real, key); }) &&
         lidar.config.pattern->ring_count() == 16 && lidar.settings.boolean_or("clockwise", true) &&
         lidar.config.returns == ReturnMode::strongest && (shutter.empty() || shutter == "ray");
}

LidarFiles::LidarFiles(const std::filesystem::path& dataset, const OutputOptions& options,
                       const Mounted<LidarConfig>& lidar, Time start_time)
    : start_time_(start_time), pcd_folder_(dataset / "pcd" / lidar.name) {
  if (options.formats.contains(OutputFormat::pcd)) {
    std::filesystem::create_directories(pcd_folder_);
    pcd_times_.emplace(pcd_folder_ / "times.txt");
  }
  if (options.formats.contains(OutputFormat::pcap) && fits_vlp16_packets(lidar)) {
    std::filesystem::create_directories(dataset / "pcap");
    pcap_.emplace(dataset / "pcap" / (lidar.name + ".pcap"), start_time, lidar.config.rate_hz,
                  to_radians(lidar.settings.number_or("start_azimuth_deg", 180)));
  }
}

void LidarFiles::write_pcd(size_t sweep, std::span<const Echo> echoes) const {
  if (!pcd_times_) return;
  ByteWriter out;
  out.raw(
      fmt::format("VERSION 0.7\nFIELDS x y z intensity ring time label\nSIZE 4 4 4 4 2 4 4\nTYPE F "
                  "F F F U F U\n"
                  "COUNT 1 1 1 1 1 1 1\nWIDTH {0}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS "
                  "{0}\nDATA binary\n",
                  echoes.size()));
  for (const Echo& echo : echoes)
    out.put(echo.position)
        .put(intensity_of_white * echo.intensity)
        .u16(echo.ring)
        .put(echo.time_s)
        .u32(echo.label);
  write_file(pcd_folder_ / fmt::format("{:06}.pcd", sweep), out.bytes());
}

void LidarFiles::append(Duration start, std::span<const Echo> echoes) {
  if (pcd_times_) pcd_times_->write(format_seconds(start_time_ + start) + '\n');
  if (!pcap_) return;
  for (const Echo& echo : echoes)
    pcap_->add(to_seconds(start) + echo.time_s, echo.range_m, echo.reflectivity());
}

void LidarFiles::close(Duration end) {
  if (pcd_times_) pcd_times_->close();
  if (pcap_) pcap_->close(to_seconds(end));
}

}  // namespace slamlab
