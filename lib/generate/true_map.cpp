#include "generate/true_map.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include "core/files.h"
#include "core/output_file.h"
#include "core/program.h"
#include "formats/bytes.h"
#include "generate/stage.h"

namespace slamlab {

std::vector<SeenPoint> survey_scene(const Stage& stage, double voxel_m,
                                    const std::function<bool(const Lidar&)>& is_used,
                                    double slice_m) {
  SeenVoxels seen(voxel_m);
  for (const Lidar& lidar : stage.lidars()) {
    if (is_used && !is_used(lidar)) continue;
    tbb::parallel_for(size_t{0}, lidar.sweep_count(), [&](size_t sweep) {
      throw_if_interrupted();
      const double height_m = lidar.T_local_lidar(to_seconds(lidar.sweep_start(sweep)))(2, 3);
      std::vector<Sighting> in_slice;
      lidar.survey(sweep, [&](std::span<const Sighting> sightings) {
        in_slice.clear();
        std::ranges::copy_if(sightings, std::back_inserter(in_slice), [&](const Sighting& one) {
          return std::abs(one.place.z - height_m) <= slice_m;
        });
        seen.add(in_slice);
      });
    });
  }
  return seen.take(stage.caster());
}

void write_true_map(const std::filesystem::path& file, const Scene& scene,
                    std::span<const SeenPoint> points, double voxel_m) {
  OutputFile out(file);
  out.write(
      fmt::format("ply\nformat binary_little_endian 1.0\ncomment slamlab true map, voxel_m "
                  "{}\nelement vertex {}\n"
                  "property double x\nproperty double y\nproperty double z\nproperty uint "
                  "label\nproperty uint object\nend_header\n",
                  voxel_m, points.size()));
  ByteWriter row;
  for (const auto& [position, surface] : points) {
    row.clear();
    row.put(position).u32(scene.surfaces[surface].label).u32(scene.object_of(surface));
    out.write(row.bytes());
  }
  out.close();
}

void read_true_map(const std::filesystem::path& file, std::vector<Point>& positions,
                   std::vector<uint32_t>& objects) {
  constexpr std::string_view header_end = "end_header\n";
  const std::string bytes = read_bytes(file);
  for (ByteReader rows(std::string_view(bytes).substr(bytes.find(header_end) + header_end.size()));
       !rows.at_end();) {
    positions.push_back(rows.read<Point>());
    rows.read<uint32_t>();  // The label.
    objects.push_back(rows.read<uint32_t>());
  }
}

}  // namespace slamlab
