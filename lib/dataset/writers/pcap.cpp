#include <map>

#include "core/error.h"
#include "dataset/writers/writer.h"
#include "io/cloud/velodyne_packets.h"

namespace slamlab {

namespace {

/// A VLP-16's packets hold neither angles nor delays.
bool fits_vlp16_packets(const Mounted<LidarConfig>& lidar) {
  const LidarConfig& own = lidar.config;
  if (!own.head || own.returns != ReturnMode::strongest) return false;
  Json rig;
  rig.set_path("sensors.real", Json::Object{{"model", "velodyne_vlp16"}, {"rate_hz", own.rate_hz}});
  const SpinningHead real = *read_rig(rig, Realism::clean).lidars.front().config.head;
  return own.head->lasers == real.lasers && own.head->clockwise &&
         own.head->columns_per_turn == real.columns_per_turn;
}

struct PacketSweep final : SweepWriter {
  PacketSweep(Vlp16PcapWriter& to, Duration start) : file(to), start_s(to_seconds(start)) {}

  void add(const ReturnTile& tile) override {
    for (const uint16_t lane : tile.points) echoes.push_back(tile.echo(lane));
  }
  void commit() override {
    for (const Echo& echo : echoes)
      file.add(start_s + echo.time_s, echo.range_m, echo.reflectivity());
  }

  Vlp16PcapWriter& file;
  double start_s;
  std::vector<Echo> echoes;
};

class PcapWriter final : public DatasetWriter {
 public:
  explicit PcapWriter(const WriterContext& context) {
    for (const Lidar& lidar : context.stage.lidars()) {
      const Mounted<LidarConfig>& mounted = lidar.mounted();
      if (fits_vlp16_packets(mounted))
        files_.try_emplace(
            &lidar,
            created_folder(context.dataset / place_of(Format::pcap)) / (mounted.name + ".pcap"),
            context.stage.settings().start_time, mounted.config.rate_hz,
            mounted.config.head->start_azimuth_rad);
    }
  }

  std::unique_ptr<SweepWriter> begin_sweep(const Lidar& lidar, size_t sweep) override {
    if (!files_.contains(&lidar)) return nullptr;
    return std::make_unique<PacketSweep>(files_.at(&lidar), lidar.sweep_start(sweep));
  }
  void close() override {
    for (auto& [lidar, file] : files_)
      file.close(to_seconds(lidar->sweep_start(lidar->sweep_count())));
  }

 private:
  std::map<const Lidar*, Vlp16PcapWriter> files_;
};

void check_vlp16(const Rig& rig) {
  if (std::ranges::none_of(rig.lidars, fits_vlp16_packets))
    throw InputError(
        "--format: pcap needs a velodyne_vlp16 with its own beams and timing, in strongest-return "
        "mode, and the rig has none");
}

}  // namespace

extern const OutputFormat pcap_format{Format::pcap, open_writer<PcapWriter>, nullptr, check_vlp16};

}  // namespace slamlab
