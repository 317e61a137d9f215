#include "dataset/truth/true_map.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_sort.h>
#include <tsl/robin_map.h>
#include <mutex>
#include "core/files.h"
#include "core/output_file.h"
#include "core/program.h"
#include "sim/scenario/stage.h"
#include "sim/scene/ray_caster.h"
#include "sim/sensors/lidar/lidar.h"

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
  out.write(ply_header(points.size(), ScalarType::f64,
                       {{"label", ScalarType::u32}, {"object", ScalarType::u32}},
                       fmt::format("slamlab true map, voxel_m {}", voxel_m)));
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

namespace {

struct Voxel {
  int32_t x, y, z;

  auto operator<=>(const Voxel&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct VoxelHash {
  size_t operator()(const Voxel& voxel) const {
    return (voxel.x * 0x9e3779b97f4a7c15ULL + voxel.y * 0xc2b2ae3d27d4eb4fULL +
            voxel.z * 0x165667b19e3779f9ULL) >>
           29;
  }
};

struct Sample {
  float off_centre2;
  uint32_t surface;
  std::array<float, 3> position;

  auto operator<=>(const Sample&) const = default;  // NOLINT(modernize-use-nullptr)
};

using Entry = std::pair<Voxel, Sample>;

/// As std::lround, which is a call.
int32_t nearest_whole(float x) {
  return static_cast<int32_t>(x + std::copysign(0.49999997F, x));
}

/// One thread's filter before the shared table. Most sightings are no better than one that it has
/// passed on already.
struct Sieve {
  static constexpr size_t size = 1 << 18;

  struct Best {
    Voxel voxel{};
    float off_centre2 = HUGE_VALF;
  };

  std::vector<Best> recent = std::vector<Best>(size);
  std::vector<Entry> tile;
  std::vector<Entry> passed;

  Best& slot_of(const Voxel& voxel) { return recent[VoxelHash()(voxel) % size]; }
};

}  // namespace

struct SeenVoxels::Tables {
  tbb::enumerable_thread_specific<Sieve> sieves;
  std::mutex mutex;
  tsl::robin_map<Voxel, Sample, VoxelHash> best;

  void merge(std::vector<Entry>& entries) {
    for (const auto& [voxel, sample] : entries) {
      const auto entry = best.try_emplace(voxel, sample).first;
      if (sample < entry->second) entry.value() = sample;
    }
    entries.clear();
  }
};

SeenVoxels::SeenVoxels(double voxel_m)
    : voxel_m_(static_cast<float>(voxel_m)), tables_(std::make_unique<Tables>()) {}

SeenVoxels::~SeenVoxels() = default;

void SeenVoxels::add(std::span<const Sighting> sightings) {
  constexpr size_t batch_size = 20'000;
  Sieve& sieve = tables_->sieves.local();
  sieve.tile.resize(sightings.size());
  for (size_t i = 0; i < sightings.size(); ++i) {
    const auto& [place, surface] = sightings[i];
    const Float3 scaled = (1 / voxel_m_) * place;
    // Voxels are centred on round coordinates, where floors and walls tend to lie.
    const Voxel voxel{nearest_whole(scaled.x), nearest_whole(scaled.y), nearest_whole(scaled.z)};
    const Float3 off = scaled - Float3{static_cast<float>(voxel.x), static_cast<float>(voxel.y),
                                       static_cast<float>(voxel.z)};
    sieve.tile[i] = {voxel, {dot(off, off), surface, {place.x, place.y, place.z}}};
    __builtin_prefetch(&sieve.slot_of(voxel));
  }
  for (const auto& [voxel, sample] : sieve.tile) {
    Sieve::Best& known = sieve.slot_of(voxel);
    if (sample.off_centre2 > known.off_centre2 && known.voxel == voxel) continue;
    known = {voxel, sample.off_centre2};
    sieve.passed.emplace_back(voxel, sample);
  }
  if (sieve.passed.size() < batch_size) return;
  // While another thread merges, this one goes on casting, as far as its memory should grow.
  std::unique_lock lock(tables_->mutex, std::try_to_lock);
  if (!lock && sieve.passed.size() >= 20 * batch_size) lock.lock();
  if (lock) tables_->merge(sieve.passed);
}

std::vector<SeenPoint> SeenVoxels::take(const RayCaster& caster) {
  for (Sieve& sieve : tables_->sieves) tables_->merge(sieve.passed);
  std::vector<Entry> sorted(tables_->best.begin(), tables_->best.end());
  tables_ = std::make_unique<Tables>();
  tbb::parallel_sort(sorted, [](const Entry& a, const Entry& b) { return a.first < b.first; });

  const Pose T_world_local = caster.T_local_world().inverse();
  std::vector<SeenPoint> points;
  points.reserve(sorted.size());
  for (const auto& [voxel, sample] : sorted) {
    const Vector3 point = T_world_local * Eigen::Vector3f(sample.position.data()).cast<double>();
    points.push_back({{point.x(), point.y(), point.z()}, sample.surface});
  }
  return points;
}

}  // namespace slamlab
