#include "sim/scenario/stage.h"

namespace slamlab {

namespace {

/// The standard atmosphere below 11 km: p = p0 (1 - L h / T0)^(g M / R L).
double standard_pressure_pa(double height_m) {
  constexpr double p0_pa = 101325, lapse_k_per_m = 0.0065, t0_k = 288.15, exponent = 5.25588;
  return p0_pa * std::pow(std::max(0.0, 1 - lapse_k_per_m * height_m / t0_k), exponent);
}

struct BarometerConfig final : SampledConfig {
  BarometerConfig() : SampledConfig(20) {}

  double sigma_pa = 2;
  double bias_pa = 0;

  void declare(const Fields& fields) override {
    fields.published().add("rate_hz", rate_hz, {0.01, 1e4}, "Barometer: samples a second");
    fields.published().add("sigma_pa", sigma_pa, {0, 1e4}, "Barometer: of each reading");
    fields.add("bias_pa", bias_pa, {-2e4, 2e4}, "Barometer: the weather, and its own offset");
  }
  void make_ideal() override { sigma_pa = bias_pa = 0; }
  std::unique_ptr<SensorStream> start(const StreamContext& context) const override;
};

class BarometerStream final : public SensorStream {
 public:
  BarometerStream(const StreamContext& context, const BarometerConfig& config)
      : SensorStream(context, "t,pressure_pa"), config_(config) {}

  std::vector<OutputTopic> topics() const override {
    return {{mount.main_topic("pressure"), "sensor_msgs/msg/FluidPressure"}};
  }
  void measure(Duration time) override {
    const Vector3 position =
        stage_.motion().pose_at(to_seconds(time)) * mount.T_body_true.translation();
    const std::optional<TangentFrame>& earth = stage_.settings().world.earth;
    const double height_m = earth ? earth->to_geodetic(position).height_m : position.z();
    pressure_pa_ =
        standard_pressure_pa(height_m) + config_.bias_pa + config_.sigma_pa * noise_.normal();
  }
  void publish(const MessageHeader& header, const Sink& sink) const override {
    const double variance = config_.sigma_pa * config_.sigma_pa;
    sink(mount.main_topic("pressure"),
         CdrWriter().header(header).put(pressure_pa_).put(variance).bytes());
  }
  void tabulate(Time stamp, CsvFile& csv) const override { csv.add(stamp, {pressure_pa_}); }
  Json::Object truth() const override { return {{"bias_pa", config_.bias_pa}}; }

 private:
  const BarometerConfig& config_;
  Dice noise_{stage_.settings().seed, mount.name + "/pressure"};
  double pressure_pa_ = 0;
};

std::unique_ptr<SensorStream> BarometerConfig::start(const StreamContext& context) const {
  return std::make_unique<BarometerStream>(context, *this);
}

}  // namespace

std::unique_ptr<SensorConfig> make_barometer() {
  return std::make_unique<BarometerConfig>();
}

}  // namespace slamlab
