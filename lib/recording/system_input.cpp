#include "recording/system_input.h"

#include <fmt/core.h>

#include "core/files.h"
#include "core/output_file.h"
#include "core/text.h"
#include "recording/formats/recording_format.h"

namespace slamlab {

namespace fs = std::filesystem;

constexpr const char* spans_file = "sweeps_ns.txt";

Duration sweep_period_of(const Manifest& manifest) {
  const Manifest::Sensor& lidar = manifest.main_sensor();
  if (!lidar.settings.boolean_or("has_point_times", true)) return {};
  return from_seconds(lidar.settings.number_or("sweep_s", 1 / lidar.rate_hz));
}

void write_sweep_spans(const fs::path& folder, const std::vector<SweepSpan>& spans) {
  std::string text;
  for (const auto& [start, end, logged_later] : spans)
    text +=
        fmt::format("{} {} {}\n", to_nanoseconds(start), to_nanoseconds(end), logged_later.count());
  write_file(folder / spans_file, text);
}

SystemInput SystemInput::open(const fs::path& folder) {
  SystemInput input{folder, read_manifest(folder)};
  const Manifest& manifest = input.manifest;
  if (fs::exists(folder / spans_file)) {
    const std::string text = read_bytes(folder / spans_file);
    std::string_view rest = text;
    const auto next = [&] { return Time(Duration(parse_integer(take_word(rest)).value_or(0))); };
    while (!trim(rest).empty()) input.sweeps.push_back({next(), next(), next().time_since_epoch()});
    return input;
  }
  const double rate_hz = manifest.main_sensor().rate_hz;
  while (input.sweeps.size() + 1 <= to_seconds(manifest.duration) * rate_hz + 1e-6) {
    const Time start = manifest.start_time + from_seconds(input.sweeps.size() / rate_hz);
    input.sweeps.push_back({start, start + sweep_period_of(manifest)});
  }
  return input;
}

fs::path SystemInput::dataset(bool knows_datasets) const {
  // A system that reads no data has no copy of it.
  const fs::path link = folder / recording_link_name;
  if (knows_datasets || !manifest.formats.empty() || !fs::is_symlink(link)) return folder;
  return folder / fs::read_symlink(link);
}

fs::path SystemInput::bag(Format storage) const {
  fs::path path = folder / place_of(storage, manifest.formats);
  if (!fs::exists(path)) path = folder / place_of(Format::mcap);
  if (fs::is_symlink(path)) return folder / fs::read_symlink(path);
  if (storage != Format::rosbag1 || !fs::is_directory(path)) return path;
  const std::vector<fs::path> parts = list_files(path, ".bag");
  return parts.size() == 1 ? parts.front() : path;
}

}  // namespace slamlab
