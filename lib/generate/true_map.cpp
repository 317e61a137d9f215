#include "generate/true_map.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>
#include <tsl/robin_map.h>
#include <mutex>

#include "core/output_file.h"
#include "core/program.h"
#include "formats/bytes.h"
#include "generate/stage.h"

namespace slamlab {
namespace {

struct Sample {
  float off_centre2;
  uint32_t surface;
  std::array<float, 3> position;

  bool operator<(const Sample& other) const {
    return std::tie(off_centre2, surface, position) <
           std::tie(other.off_centre2, other.surface, other.position);
  }
};

using Voxel = std::array<int32_t, 3>;

struct VoxelHash {
  size_t operator()(const Voxel& voxel) const {
    const uint64_t mixed = voxel[0] * 0x9e3779b97f4a7c15ULL + voxel[1] * 0xc2b2ae3d27d4eb4fULL +
                           voxel[2] * 0x165667b19e3779f9ULL;
    return mixed >> 29;
  }
};

using Samples = tsl::robin_map<Voxel, Sample, VoxelHash>;

/// The sample nearest to the voxel's centre wins, in whatever order they come.
void keep(Samples& samples, const Voxel& voxel, const Sample& sample) {
  const auto entry = samples.try_emplace(voxel, sample).first;
  if (sample < entry->second) entry.value() = sample;
}

Samples survey(const Lidar& lidar, size_t sweep, float voxel_m, double slice_m) {
  const double height_m = lidar.T_local_lidar(to_seconds(lidar.sweep_start(sweep)))(2, 3);
  Samples samples;
  lidar.survey(sweep, [&](Float3 point, uint32_t surface) {
    if (std::abs(point.z - height_m) > slice_m) return;
    const Float3 scaled = (1 / voxel_m) * point;
    // Voxels are centred on round coordinates, where floors and walls tend to lie.
    const Float3 centre{std::round(scaled.x), std::round(scaled.y), std::round(scaled.z)};
    keep(samples,
         {static_cast<int32_t>(centre.x), static_cast<int32_t>(centre.y),
          static_cast<int32_t>(centre.z)},
         {dot(scaled - centre, scaled - centre), surface, {point.x, point.y, point.z}});
  });
  return samples;
}

}  // namespace

std::vector<SeenPoint> survey_scene(const Stage& stage, double voxel_m,
                                    const std::function<bool(const Lidar&)>& is_used,
                                    double slice_m) {
  Samples seen;
  std::mutex mutex;
  for (const Lidar& lidar : stage.lidars()) {
    if (is_used && !is_used(lidar)) continue;
    tbb::parallel_for(size_t{0}, lidar.sweep_count(), [&](size_t sweep) {
      throw_if_interrupted();
      const Samples samples = survey(lidar, sweep, static_cast<float>(voxel_m), slice_m);
      const std::lock_guard lock(mutex);
      // Copying between tables in hash order piles up collisions unless there is room.
      if (seen.bucket_count() < 2 * (seen.size() + samples.size()))
        seen.reserve(2 * (seen.size() + samples.size()));
      for (const auto& [voxel, sample] : samples) keep(seen, voxel, sample);
    });
  }
  std::vector<std::pair<Voxel, Sample>> sorted(seen.begin(), seen.end());
  seen = {};
  std::ranges::sort(sorted, {}, &std::pair<Voxel, Sample>::first);

  const Pose T_world_local = stage.caster().T_local_world().inverse();
  std::vector<SeenPoint> points;
  for (const auto& [voxel, sample] : sorted) {
    const Vector3 point = T_world_local * Eigen::Vector3f(sample.position.data()).cast<double>();
    points.push_back({{point.x(), point.y(), point.z()}, sample.surface});
  }
  return points;
}

void write_true_map(const std::filesystem::path& file, const Stage& stage, double voxel_m) {
  const std::vector<SeenPoint> points = survey_scene(stage, voxel_m);
  const Scene& scene = stage.scene();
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

}  // namespace slamlab
