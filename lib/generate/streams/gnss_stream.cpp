#include "core/files.h"
#include "core/log.h"
#include "core/pose_output.h"
#include "formats/ros/types.h"
#include "generate/stage.h"
#include "generate/streams/sensor_stream.h"
#include "sensors/gnss/fix.h"

namespace slamlab {

namespace {

class GnssStream final : public SensorStream {
 public:
  GnssStream(const StreamOutputs& outputs, const Mounted<GnssConfig>& mounted)
      : SensorStream(outputs, mounted, mounted.config.rate_hz,
                     "t,lat_deg,lon_deg,height_m,status,satellites,sigma_east_m,sigma_north_m,"
                     "sigma_up_m,ve_mps,vn_mps,vu_mps"),
        config_(mounted.config),
        earth_(*stage_.settings().world.earth),
        sky_(config_, stage_.settings().start_time, stage_.motion().duration(),
             stage_.settings().seed),
        rover_(config_, sky_, earth_, stage_.settings().seed, mounted.name),
        base_(config_, sky_, earth_, stage_.settings().seed, "base station"),
        epochs_(truth_file(".epochs.csv"),
                "t,x,y,z,receiver_clock_s,direct,direct_and_reflected,only_reflected"),
        slips_(truth_file(".ambiguities.csv"), "t,prn,l1_cycles,l2_cycles") {
    if (!outputs.options.formats.contains(OutputFormat::rinex)) return;
    const std::filesystem::path folder = created_folder(outputs.dataset / "rinex");
    const auto station = [&](const std::string& name, const Vector3& ecef, bool moves) {
      return RinexStation{
          name, {ecef.x(), ecef.y(), ecef.z()}, moves, 1 / config_.rate_hz, sky_.gps_time({})};
    };
    // The rover's header must not give its start away.
    const Vector3 roughly =
        (earth_.T_ecef_world() * stage_.motion().pose_at(0).translation() / 100).array().round() *
        100;
    rover_file_.emplace(folder / (mounted.name + ".obs"), station(mounted.name, roughly, true));
    if (&mounted != &stage_.settings().rig.receivers.front()) return;
    base_file_.emplace(folder / "base.obs",
                       station("base", earth_.T_ecef_world() * config_.base_position, false));
    write_file(folder / "broadcast.nav", format_rinex_navigation(sky_.constellation().broadcast()));
  }

  std::vector<OutputTopic> topics() const override {
    return {{topic("fix"), ros_type::fix}, {topic("velocity"), ros_type::velocity}};
  }

  Json::Object truth() const override {
    return {{"base_position", vector_json(config_.base_position)}};
  }

  void close() override {
    SensorStream::close();
    epochs_.close();
    slips_.close();
    if (rover_file_) rover_file_->close();
    if (base_file_) base_file_->close();
    if (!has_fixed_)
      log::warn(
          "'{}' never sees four satellites; is its antenna indoors or below the ground, or its "
          "ephemeris from a station far away?",
          mount().name);
  }

 private:
  void measure(Duration time) override {
    const double time_s = to_seconds(time);
    const MotionState antenna = stage_.motion().state_at(time_s).of_part(mount().T_body_true);
    const Vector3 position = antenna.T_world_body.translation();
    const std::vector<Satellite> satellites =
        sky_.satellites_at(time, earth_.T_ecef_world() * position);
    const bool is_out = std::ranges::any_of(
        config_.outages, [&](const TimeSpan& span) { return span.contains(time_s); });
    const SkyView view(stage_.scene(), stage_.caster(), position, config_.errors.has_multipath);
    const std::vector<Track> tracks =
        rover_.observe(time, is_out ? std::vector<Satellite>() : satellites, position,
                       antenna.velocity_world_mps, &view);
    std::vector<Track> base_tracks;
    if (base_file_ || config_.mode != GnssMode::single)
      base_tracks =
          base_.observe(time, satellites, config_.base_position, Vector3::Zero(), nullptr);

    fix_ = solve_fix(config_.mode, tracks, base_tracks);
    has_fixed_ |= fix_.status != FixStatus::none;
    satellites_ = tracks.size();
    const Matrix3 R_world_enu = earth_.R_world_enu(earth_.to_geodetic(position));
    place_ = fix_.status == FixStatus::none
                 ? Geodetic{NAN, NAN, NAN}
                 : earth_.to_geodetic(position + R_world_enu * fix_.position_m.value);
    velocity_enu_mps_ =
        R_world_enu.transpose() * antenna.velocity_world_mps + fix_.velocity_mps.value;
    write_epoch(rover_file_, time, tracks);
    write_epoch(base_file_, time, base_tracks);
    write_truth(time, position, tracks);
  }

  void write_epoch(std::optional<RinexObservationWriter>& file, Duration time,
                   const std::vector<Track>& tracks) const {
    if (!file) return;
    std::vector<SatelliteObservation> observations(tracks.size());
    std::ranges::transform(tracks, observations.begin(), &Track::observation);
    file->add(sky_.gps_time(time), observations);
  }

  void write_truth(Duration time, const Vector3& position, const std::vector<Track>& tracks) {
    const Time stamp = stage_.settings().start_time + time;
    std::array<double, 3> counts{};
    for (const Track& track : tracks) {
      ++counts[!track.is_direct ? 2 : track.has_reflection ? 1 : 0];
      if (time == Duration() || track.locked_s == 0)
        slips_.add(stamp, {1.0 * track.observation.prn, track.ambiguity_cycles[0],
                           track.ambiguity_cycles[1]});
    }
    epochs_.add(stamp, {position.x(), position.y(), position.z(), rover_.clock_s(to_seconds(time)),
                        counts[0], counts[1], counts[2]});
  }

  void publish(const MessageHeader& header, const Sink& sink) const override {
    sink(topic("fix"), encode_fix({header, fix_.status, place_, fix_.position_m.covariance}));
    if (fix_.status != FixStatus::none)
      sink(topic("velocity"),
           encode_velocity(header, velocity_enu_mps_, fix_.velocity_mps.covariance));
  }

  void tabulate(Time stamp, CsvFile& csv) const override {
    const Vector3 sigma_m = fix_.status == FixStatus::none
                                ? fix_.position_m.value
                                : Vector3(fix_.position_m.covariance.diagonal().cwiseSqrt());
    const Vector3& v = velocity_enu_mps_;
    csv.add(stamp,
            {place_.lat_deg, place_.lon_deg, place_.height_m, 1.0 * static_cast<int>(fix_.status),
             1.0 * satellites_, sigma_m.x(), sigma_m.y(), sigma_m.z(), v.x(), v.y(), v.z()});
  }

  const GnssConfig& config_;
  const TangentFrame& earth_;
  Sky sky_;
  Receiver rover_;
  Receiver base_;
  CsvFile epochs_;
  CsvFile slips_;
  std::optional<RinexObservationWriter> rover_file_;
  std::optional<RinexObservationWriter> base_file_;
  Fix fix_;
  Geodetic place_;
  Vector3 velocity_enu_mps_;
  size_t satellites_ = 0;
  bool has_fixed_ = false;
};

}  // namespace

std::unique_ptr<SensorStream> gnss_stream(const StreamOutputs& outputs,
                                          const Mounted<GnssConfig>& gnss) {
  return std::make_unique<GnssStream>(outputs, gnss);
}

}  // namespace slamlab
