#include <map>

#include "dataset/writers/writer.h"

namespace slamlab {

namespace {

class CsvWriter final : public DatasetWriter {
 public:
  explicit CsvWriter(const WriterContext& context) {
    for (const auto& stream : context.streams)
      files_.try_emplace(stream.get(),
                         context.dataset / place_of(Format::csv) / (stream->mount.name + ".csv"),
                         stream->columns);
  }

  void add_sample(const SensorStream& stream, Duration /*time*/,
                  std::optional<Time> stamp) override {
    if (stamp) stream.tabulate(*stamp, files_.at(&stream));
  }
  void close() override {
    for (auto& [stream, file] : files_) file.close();
  }

 private:
  std::map<const SensorStream*, CsvFile> files_;
};

}  // namespace

extern const OutputFormat csv_format{Format::csv, open_writer<CsvWriter>};

}  // namespace slamlab
