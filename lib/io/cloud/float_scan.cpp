#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/text.h"
#include "io/cloud/cloud_file.h"

namespace slamlab {

namespace {

/// The mean of log |v[i + width] - v[i]|. At the right width like meets like, and it is least.
double roughness(const std::vector<float>& values, size_t width) {
  constexpr size_t enough = 20'000;
  constexpr double resolution = 0.01;
  double sum = 0, count = 0;
  // From the middle, since a scan may start with misses. The step shares no factor with a width.
  const size_t step = 420 * (values.size() / (420 * enough)) + 1;
  const size_t first = step == 1 && values.size() > enough ? (values.size() - enough) / 2 : 0;
  for (size_t i = first; i + width < values.size() && count < enough; i += step) {
    const double change = std::abs(double{values[i + width]} - values[i]);
    if (!std::isfinite(change)) continue;
    sum += std::log(resolution + change);
    ++count;
  }
  return sum / std::max(count, 1.0);
}

size_t likeliest_width(const std::vector<float>& values) {
  constexpr size_t fewest_values = 60;
  constexpr double clear_lead = 0.25;
  size_t best = 4;
  if (values.size() < fewest_values) return best;
  double least = roughness(values, best);
  for (const size_t width : {3, 5, 6, 7}) {
    const double found = roughness(values, width);
    if (values.size() % width != 0 || found > least - clear_lead) continue;
    best = width;
    least = found;
  }
  return best;
}

}  // namespace

FloatScan read_float_scan(const std::filesystem::path& file, size_t width) {
  const std::string bytes = read_bytes(file);
  FloatScan scan{std::vector<float>(bytes.size() / sizeof(float)), width};
  if (!scan.values.empty())
    std::memcpy(scan.values.data(), bytes.data(), sizeof(float) * scan.values.size());
  if (width == 0) {
    const bool is_named_as_nuscenes = extension_of(file.stem()) == ".pcd";
    scan.width = is_named_as_nuscenes ? 5 : likeliest_width(scan.values);
    if (scan.width != 4)
      log::warn("{}: taking {} floats for each point, not KITTI's 4, by its {}", file.string(),
                scan.width, is_named_as_nuscenes ? "name, which is like nuScenes'" : "values");
  }
  if (bytes.size() % (sizeof(float) * scan.width) != 0)
    throw InputError("{}: found {}, expected a multiple of {} (float32 x, y, z, {})", file.string(),
                     count_of(bytes.size(), "byte"), sizeof(float) * scan.width,
                     scan.width == 4 ? "reflectance" : "...");
  return scan;
}

}  // namespace slamlab
