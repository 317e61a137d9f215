#include "dataset/truth/sweep_tally.h"

#include <map>

#include "io/table/csv_file.h"
#include "sim/scene/labels.h"

namespace slamlab {

namespace {

class SweepTally final : public SweepWriter {
 public:
  SweepTally(CsvFile& file, Time stamp, size_t beams) : file_(file), stamp_(stamp), beams_(beams) {}

  void add(const ReturnTile& tile) override {
    for (const uint16_t lane : tile.points) {
      const uint32_t label_class = tile.label[lane] & 0xFFFF;
      returns_ += label_class != outlier_class ? 1 : 0;
      moving_ += is_moving_class(label_class) ? 1 : 0;
    }
  }
  void commit() override { file_.add(stamp_, {1.0 * beams_, 1.0 * returns_, 1.0 * moving_}); }

 private:
  CsvFile& file_;
  Time stamp_;
  size_t beams_;
  size_t returns_ = 0;
  size_t moving_ = 0;
};

class TallyWriter final : public DatasetWriter {
 public:
  explicit TallyWriter(const WriterContext& context)
      : start_time_(context.stage.settings().start_time) {
    for (const Lidar& lidar : context.stage.lidars())
      files_.try_emplace(&lidar,
                         created_folder(context.dataset / "truth/sensors") /
                             (lidar.mounted().name + ".sweeps.csv"),
                         "t,beams,returns,moving");
  }

  std::unique_ptr<SweepWriter> begin_sweep(const Lidar& lidar, size_t sweep) override {
    return std::make_unique<SweepTally>(files_.at(&lidar), start_time_ + lidar.sweep_start(sweep),
                                        lidar.mounted().config.pattern->max_beams_per_sweep());
  }
  void close() override {
    for (auto& entry : files_) entry.second.close();
  }

 private:
  Time start_time_;
  std::map<const Lidar*, CsvFile> files_;
};

}  // namespace

std::unique_ptr<DatasetWriter> open_sweep_tally(const WriterContext& context) {
  return open_writer<TallyWriter>(context);
}

}  // namespace slamlab
