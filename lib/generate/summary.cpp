#include "generate/summary.h"

#include <fmt/core.h>

#include "core/files.h"
#include "core/text.h"
#include "scene/scene.h"

namespace slamlab {

std::string summarise_scene(const Scene& scene) {
  std::string text;
  for (const MeshReport& mesh : scene.meshes) {
    text += fmt::format("mesh     {}: {}, {:.2f} x {:.2f} x {:.2f} m{}\n",
                        mesh.file.filename().string(), count_of(mesh.triangles, "triangle"),
                        mesh.extent_m.x(), mesh.extent_m.y(), mesh.extent_m.z(),
                        mesh.uses > 1 ? ", " + count_of(mesh.uses, "instance") : "");
  }
  return text + scene.summary;
}

std::string summarise_run(const Manifest& manifest, const std::vector<LidarTotals>& totals,
                          const std::filesystem::path& destination, double elapsed_s) {
  std::string text;
  double rays = 0;
  for (size_t i = 0; i < totals.size(); ++i) {
    text += fmt::format("lidar    {}: {}, {}, hit rate {:.1f} %\n", manifest.sensors[i].name,
                        count_of(totals[i].sweeps, "scan"), count_of(totals[i].points, "point"),
                        100.0 * totals[i].points / totals[i].rays);
    rays += totals[i].rays;
  }
  for (const Manifest::Sensor& sensor : std::span(manifest.sensors).subspan(totals.size()))
    text += fmt::format("{:<9}{}: {} at {:g} Hz\n", sensor.type, sensor.name,
                        count_of(sensor.messages, "message"), sensor.rate_hz);
  const double duration_s = to_seconds(manifest.duration);
  text += fmt::format("speed    {:.1f} s of data in {:.2f} s: {:.1f} x real time{}\n", duration_s,
                      elapsed_s, duration_s / elapsed_s,
                      rays > 0 ? fmt::format(", {:.1f} Mrays/s", rays / elapsed_s / 1e6) : "");
  return text + fmt::format("dataset  {}: {}, size {}\n", destination.string(),
                            join(manifest.formats, ", "),
                            format_bytes(folder_size_bytes(destination)));
}

}  // namespace slamlab
