#include "geometry/pose.h"
#include "io/cloud/cloud_file.h"
#include "io/foreign_formats.h"
#include "io/table/text_lines.h"

namespace slamlab {

Cloud read_ptx(const std::filesystem::path& file) {
  const std::string text = read_plain_text(file);
  TextLines lines(text, file.string());
  const auto triple = [&]() -> Vector3 {
    if (!lines.next()) lines.fail("the file ends within a scan");
    return {lines.number(0), lines.number(1), lines.number(2)};
  };
  Cloud cloud;
  while (lines.next()) {
    if (lines.size() == 0) continue;
    if (lines.size() != 1) lines.fail("expected the number of a scan's columns");
    const double columns = lines.number(0);
    lines.next();
    const auto count = static_cast<int64_t>(std::clamp(columns * lines.number(0), 0.0, 1e15));
    // The scanner's position and axes, which the matrix repeats.
    for (int line = 0; line < 4; ++line) triple();
    // The matrix multiplies row vectors, so its rows are our columns.
    Pose T_site_scanner = Pose::Identity();
    for (int column = 0; column < 4; ++column) T_site_scanner.affine().col(column) = triple();
    for (int64_t i = 0; i < count; ++i) {
      const Vector3 point = triple();
      if (!point.isZero(0)) Vector3::Map(cloud.emplace_back().data()) = T_site_scanner * point;
    }
  }
  return cloud;
}

}  // namespace slamlab
