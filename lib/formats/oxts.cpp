#include "formats/oxts.h"

#include <fmt/core.h>
#include "core/calendar.h"
#include "core/files.h"
#include "core/pose_output.h"

namespace slamlab {

OxtsWriter::OxtsWriter(const std::filesystem::path& folder)
    : data_(created_folder(folder / "data")), stamps_(folder / "timestamps.txt") {}

void OxtsWriter::add(const OxtsRecord& record) {
  const Vector3 rpy_rad = rpy_from_rotation(record.R_enu_unit);
  const Matrix3 R_level_enu = rotation_from_rpy({0, 0, -rpy_rad.z()});
  const Matrix3 R_level_unit = R_level_enu * record.R_enu_unit;
  std::string line = fmt::format("{:.12f} {:.12f} {:.6f}", record.place.lat_deg,
                                 record.place.lon_deg, record.place.height_m);
  const auto add = [&](const Vector3& v) {
    line += fmt::format(" {:.9f} {:.9f} {:.9f}", v.x(), v.y(), v.z());
  };
  add(rpy_rad);
  line += fmt::format(" {:.9f} {:.9f}", record.velocity_enu_mps.y(), record.velocity_enu_mps.x());
  add(R_level_enu * record.velocity_enu_mps);
  for (const Vector3& reading : {record.specific_force_mps2, record.angular_rate_radps}) {
    add(reading);
    add(R_level_unit * reading);
  }
  OutputFile file(data_ / fmt::format("{:010}.txt", count_++));
  // No error; locked; ten satellites; integer RTK in position, velocity and orientation.
  file.write(line + " 0 0 4 10 6 6 6\n");
  file.close();

  const CivilTime t = to_civil(record.stamp);
  stamps_.write(fmt::format("{}-{:02}-{:02} {:02}:{:02}:{:012.9f}\n", t.year, t.month, t.day,
                            t.hour, t.minute, t.second));
}

}  // namespace slamlab
