#include "generate/streams/sensor_stream.h"

#include "core/files.h"
#include "generate/stage.h"

namespace slamlab {

SensorStream::SensorStream(const StreamOutputs& outputs, const Mount& mount, double rate_hz,
                           std::string_view csv_header)
    : stage_(outputs.stage),
      mount_(mount),
      dataset_(outputs.dataset),
      rate_hz_(rate_hz),
      count_(static_cast<size_t>((to_seconds(stage_.motion().duration()) + 4e-10) * rate_hz) + 1),
      has_bag_(outputs.options.has_bag()),
      clock_(mount.timing, rate_hz, stage_.settings().seed, mount.name) {
  if (outputs.options.formats.contains(OutputFormat::csv))
    csv_.emplace(dataset_ / "csv" / (mount.name + ".csv"), csv_header);
}

Duration SensorStream::next_received() const {
  return next_ < count_ ? time_of(next_) + clock_.latency() : Duration::max();
}

void SensorStream::emit(const Sink& sink) {
  const size_t sample = next_++;
  measure(time_of(sample));
  if (clock_.is_lost(sample)) return;
  const Time stamp = stage_.settings().start_time + clock_.stamp(sample, time_of(sample));
  if (has_bag_) publish({stamp, mount_.name}, sink);
  if (csv_) tabulate(stamp, *csv_);
}

void SensorStream::close() {
  if (csv_) csv_->close();
}

std::filesystem::path SensorStream::truth_file(std::string_view suffix) const {
  return dataset_ / "truth/sensors" / (mount_.name + std::string(suffix));
}

}  // namespace slamlab
