#include "dataset/writers/scan_files.h"

#include <fmt/format.h>

namespace slamlab {

class ScanFilesWriter::Sweep final : public SweepWriter {
 public:
  Sweep(ScanFilesWriter& owner, const Lidar& lidar, size_t sweep)
      : owner_(owner), lidar_(lidar), sweep_(sweep) {}

  void add(const ReturnTile& tile) override {
    for (const uint16_t lane : tile.points) {
      const Echo echo = tile.echo(lane);
      rows_.put(echo.position)
          .put(intensity_of_white * echo.intensity)
          .u16(echo.ring)
          .put(echo.time_s)
          .u32(echo.label);
    }
    count_ += tile.points.size();
  }
  void finish() override {
    const std::string name = fmt::format("{:06}.{}", sweep_, owner_.folder_.filename().string());
    write_file(
        owner_.folder_ / lidar_.mounted().name / name,
        owner_.header(
            count_,
            {{"intensity"}, {"ring", ScalarType::u16}, {"time"}, {"label", ScalarType::u32}}) +
            std::exchange(rows_, {}).bytes());
  }
  void commit() override {
    owner_.times_.at(&lidar_).write(
        format_seconds(owner_.start_time_ + lidar_.sweep_start(sweep_)) + '\n');
  }

 private:
  ScanFilesWriter& owner_;
  const Lidar& lidar_;
  size_t sweep_;
  size_t count_ = 0;
  ByteWriter rows_;
};

ScanFilesWriter::ScanFilesWriter(const WriterContext& context, Format format)
    : folder_(context.dataset / place_of(format)),
      start_time_(context.stage.settings().start_time) {
  for (const Lidar& lidar : context.stage.lidars())
    times_.try_emplace(&lidar, created_folder(folder_ / lidar.mounted().name) / "times.txt");
}

std::unique_ptr<SweepWriter> ScanFilesWriter::begin_sweep(const Lidar& lidar, size_t sweep) {
  return std::make_unique<Sweep>(*this, lidar, sweep);
}

void ScanFilesWriter::close() {
  for (auto& [lidar, file] : times_) file.close();
}

namespace {

struct PcdWriter final : ScanFilesWriter {
  explicit PcdWriter(const WriterContext& context) : ScanFilesWriter(context, Format::pcd) {}

  std::string header(size_t count, const std::vector<CloudField>& fields) const override {
    return pcd_header(count, ScalarType::f32, fields);
  }
};

}  // namespace

extern const OutputFormat pcd_format{Format::pcd, open_writer<PcdWriter>,
                                     PcdWriter::bytes_per_point};

}  // namespace slamlab
