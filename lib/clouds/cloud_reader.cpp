#include "clouds/cloud_file.h"
#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/text.h"
#include "formats/columns.h"
#include "formats/kitti.h"
#include "formats/ply.h"
#include "formats/ros/point_cloud.h"
#include "formats/table.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

Cloud read_cloud_table(const fs::path& file) {
  using enum Field;
  const Table table(file);
  const size_t first = !table.header().empty() && table.header().front().empty() ? 1 : 0;
  const Columns columns = Columns::from_header(table).value_or(Columns::in_order({x, y, z}, first));
  if (!columns.has(x) || !columns.has(y) || !columns.has(z) || columns[z] >= table.column_count()) {
    throw InputError("{}: found {}, expected x, y and z", table.name(),
                     table.header().empty() ? count_of(table.column_count(), "column")
                                            : "the columns " + join(table.header(), ","));
  }
  const Point to_m{columns.to_si(x), columns.to_si(y), columns.to_si(z)};
  Cloud cloud;
  cloud.reserve(table.row_count());
  for (TableRow row(table); row.next();) {
    cloud.push_back({to_m[0] * row.number_or_nan(columns[x]),
                     to_m[1] * row.number_or_nan(columns[y]),
                     to_m[2] * row.number_or_nan(columns[z])});
  }
  return cloud;
}

Cloud read_cloud_message(const fs::path& file) try {
  const std::string payload = read_bytes(file);
  return PointCloudView({payload, MessageEncoding::cdr}).positions();
} catch (const DamagedData& error) {
  throw InputError("{}: not a valid PointCloud2 message: {}", file.string(), error.what());
}

Cloud read_any_cloud(const fs::path& file) {
  const std::string extension = extension_of(file);
  if (extension == ".ply") {
    PolygonMesh ply = read_ply(file);
    if (!ply.face_sizes.empty())
      log::warn("{}: is a mesh; only its vertices count, not the surface between them",
                file.string());
    return std::move(ply.vertices);
  }
  if (extension == ".pcd") return read_pcd(file);
  if (extension == ".las" || extension == ".laz") return read_las(file);
  if (extension == ".cdr") return read_cloud_message(file);
  if (extension != ".bin") return read_cloud_table(file);
  if (extension_of(file.stem()) == ".pcd")
    throw InputError(
        "{}: is named like a nuScenes scan of five floats a point, expected KITTI's four",
        file.string());
  Cloud cloud;
  for (const KittiPoint& point : read_kitti_scan(file))
    cloud.push_back({point.x, point.y, point.z});
  return cloud;
}

}  // namespace

bool is_cloud_file(const fs::path& file) {
  const std::string extension = extension_of(file);
  return !extension.empty() &&
         std::string_view(".ply .pcd .las .laz .cdr .bin .xyz .pts ").find(extension + ' ') !=
             std::string_view::npos;
}

Cloud read_cloud(const fs::path& file) {
  Cloud cloud = read_any_cloud(file);
  const size_t dropped = std::erase_if(cloud, [](const Point& p) {
    return !(std::abs(p[0]) + std::abs(p[1]) + std::abs(p[2]) < 1e30);
  });
  if (dropped > 0)
    log::warn("{}: dropped {} without finite coordinates", file.string(),
              count_of(dropped, "point"));
  return cloud;
}

}  // namespace slamlab
