#include <cctype>
#include <map>

#include "config/presets.h"
#include "core/angles.h"
#include "core/statistics.h"
#include "core/text.h"
#include "sim/sensors/robot/import.h"

namespace slamlab {

namespace {

/// What descriptions call a device, without case and punctuation, and its preset. The first match
/// counts.
constexpr auto known_devices = std::to_array<std::pair<const char*, const char*>>({
    {"lds02", "robotis_lds02"},     {"ld08", "robotis_lds02"},      {"lds01", "robotis_lds01"},
    {"hlslfcd", "robotis_lds01"},   {"ldsstl", "robotis_lds01"},    {"ldsdae", "robotis_lds01"},
    {"rplidara2", "rplidar_a2m8"},  {"rplidara1", "rplidar_a1m8"},  {"tim571", "sick_tim571"},
    {"tim561", "sick_tim561"},      {"tim551", "sick_tim551"},      {"lms1xx", "sick_lms111"},
    {"lms111", "sick_lms111"},      {"lms100", "sick_lms111"},      {"utm30", "hokuyo_utm30lx"},
    {"ust10", "hokuyo_ust10lx"},    {"ust20", "hokuyo_ust20lx"},    {"vlp16", "velodyne_vlp16"},
    {"vlp32", "velodyne_vlp32c"},   {"hdl32", "velodyne_hdl32e"},   {"hdl64", "velodyne_hdl64e"},
    {"os0128", "ouster_os0_128"},   {"os164", "ouster_os1_64"},     {"os1128", "ouster_os1_128"},
    {"xt32", "hesai_xt32"},         {"pandar64", "hesai_pandar64"}, {"mid360", "livox_mid360"},
    {"mid360", "livox_mid360_imu"}, {"mid40", "livox_mid40"},       {"livoxavia", "livox_avia"},
    {"bmi088", "bmi088"},           {"mpu6050", "mpu6050"},         {"adis16448", "adis16448"},
    {"adis16488", "adis16488"},     {"mti630", "xsens_mti630"},     {"stim300", "stim300"},
});

/// The runs of letters in a name.
std::set<std::string> words_of(const std::string& name) {
  std::string text = lower_case(unscoped(name));
  std::ranges::replace_if(
      text, [](unsigned char c) { return std::isalpha(c) == 0; }, ' ');
  std::set<std::string> words;
  for (std::string_view rest = text; !trim(rest).empty();) words.emplace(take_word(rest));
  return words;
}

bool has_any(const std::set<std::string>& words, std::initializer_list<const char*> wanted) {
  return std::ranges::any_of(wanted, [&](const char* word) { return words.contains(word); });
}

/// A device is named by its sensor, its link or its mesh; or by the housing or bracket that the
/// link sits on. `types` are those that it may have. Empty when it is unknown.
std::string preset_for(const Description& robot, const Link& link, std::string names,
                       const std::set<std::string>& types) {
  const auto add = [&](const Link& named) {
    names += ' ' + named.name;
    for (const Solid& solid : named.visuals)
      names += ' ' + solid.uri.substr(solid.uri.rfind('/') + 1);
  };
  add(link);
  const auto joint = std::ranges::find(robot.joints, link.name, &LinkJoint::child);
  if (joint != robot.joints.end() && robot.link(joint->parent) != nullptr &&
      std::ranges::count(robot.joints, joint->parent, &LinkJoint::parent) <= 2)
    add(*robot.link(joint->parent));
  std::erase_if(names, [](unsigned char c) { return std::isalnum(c) == 0 && c != ' '; });
  for (const auto& [name, preset] : known_devices) {
    if (lower_case(names).find(name) != std::string::npos &&
        types.contains(resolve_preset("sensors", preset).at("type").string()))
      return preset;
  }
  return "";
}

struct SensorSettings {
  Json keys = Json::Object{};
  std::string remark;
};

/// The angles of a <horizontal> or a <vertical>.
struct Fan {
  double count, first_deg, span_deg;

  Fan(const XmlElement* scan, const std::string& axis) {
    const auto number = [&](const char* key, double usual) {
      return scan != nullptr ? scan->number("scan/" + axis + '/' + key).value_or(usual) : usual;
    };
    count = std::round(number("samples", axis == "vertical" ? 1 : 640));
    first_deg = to_degrees(std::min(number("min_angle", 0), number("max_angle", 0)));
    span_deg = to_degrees(std::abs(number("max_angle", 0) - number("min_angle", 0)));
  }
  bool is_whole_turn() const { return span_deg * (count + 1) / std::max(1.0, count - 1) > 359.9; }
  double columns() const {
    return is_whole_turn() ? count : std::round(360 * (count - 1) / span_deg);
  }
};

/// Without keys for a rangefinder, which has a few rays or a narrow cone.
SensorSettings lidar_settings(const Description& robot, const Link& link,
                              const XmlElement& sensor) {
  constexpr double least_rays = 16, least_span_deg = 20;
  const XmlElement* scan =
      sensor.find("lidar") != nullptr ? sensor.find("lidar") : sensor.find("ray");
  const Fan across(scan, "horizontal"), up(scan, "vertical");
  const bool is_planar = up.count <= 1;
  const std::string names = sensor.text("@name") + ' ' + stated_text(sensor, {"csv_file_name"});
  SensorSettings settings;
  Json& keys = settings.keys;
  // Livox's plugins state a token fan, and take their pattern from a file.
  std::string preset = preset_for(robot, link, names, {is_planar ? "lidar2d" : "lidar"});
  if (preset.empty() && is_planar && preset_for(robot, link, names, {"lidar"}).starts_with("livox"))
    preset = preset_for(robot, link, names, {"lidar"});
  if (preset.empty() &&
      (scan == nullptr || across.count < least_rays || across.span_deg < least_span_deg))
    return settings;
  if (!preset.empty()) {
    keys.set("model", preset);
    settings.remark = fmt::format("the preset {}, with its own beams, range and noise", preset);
  } else {
    keys.set("type", is_planar ? "lidar2d" : "lidar");
    keys.set("columns", std::lround(across.columns()));
    keys.set("range_m", Json::Array{scan->number("range/min").value_or(0),
                                    scan->number("range/max").value_or(30)});
    keys.set("range_sigma_m",
             stated_number(*scan, {"noise/stddev"})
                 .value_or(stated_number(sensor, {"gaussianNoise", "gaussian_noise"}).value_or(0)));
    if (!is_planar) {
      keys.set("channels", std::lround(up.count));
      keys.set("elevation_deg", Json::Array{to_places(up.first_deg, 1e3),
                                            to_places(up.first_deg + up.span_deg, 1e3)});
    }
    settings.remark = fmt::format("a LiDAR of {:g} x {:g} rays, to {:g} m", across.count, up.count,
                                  keys.at("range_m").array()[1].number());
  }
  if (preset.starts_with("livox") || across.span_deg < least_span_deg) return settings;
  // The rate and the field of view are a device's settings, so the description's hold.
  const double widest_deg =
      preset.empty() ? 360 : resolve_preset("sensors", preset).number_or("fov_deg", 360);
  const double fov_deg =
      std::min(widest_deg, across.is_whole_turn() ? 360 : to_places(across.span_deg, 10));
  const double centre_deg =
      to_places(across.first_deg + across.span_deg / 2, across.is_whole_turn() ? 1 : 10);
  if (fov_deg < widest_deg) keys.set("fov_deg", fov_deg);
  if (is_planar && centre_deg != 0) keys.set("fov_centre_deg", centre_deg);
  if (!is_planar && fov_deg < 360) keys.set("start_azimuth_deg", centre_deg + fov_deg / 2);
  return settings;
}

/// Gazebo states the sigma of each sample, which is the noise density times the root of the rate.
SensorSettings imu_settings(const Description& robot, const Link& link, const XmlElement& sensor,
                            double rate_hz) {
  if (const std::string preset = preset_for(robot, link, sensor.text("@name"), {"imu"});
      !preset.empty())
    return {Json::Object{{"model", preset}}, "the preset " + preset + ", with its own noise"};
  Json keys = Json::Object{{"type", "imu"}};
  const auto take = [&](const char* key, double factor, std::initializer_list<const char*> paths) {
    if (const double value = stated_number(sensor, paths).value_or(0); value != 0)
      keys.set(key, factor * std::abs(value));
  };
  const double per_sample = 1 / std::sqrt(rate_hz);
  take("gyro_noise_radps_rthz", per_sample,
       {"imu/angular_velocity/z/noise/stddev", "imu/noise/rate/stddev", "rateGaussianNoise",
        "gaussianNoise"});
  take("accel_noise_mps2_rthz", per_sample,
       {"imu/linear_acceleration/x/noise/stddev", "imu/noise/accel/stddev", "accelGaussianNoise",
        "gaussianNoise"});
  if (keys.object().size() == 1)
    return {Json::Object{{"model", "bmi088"}},
            "an IMU without stated noise, assumed to be a bmi088"};
  // Gazebo draws a bias about bias_mean, and gives it either sign.
  const auto take_bias = [&](const char* key, const std::string& axis, const std::string& old,
                             const char* drift) {
    const auto stated = [&](const char* name) {
      return stated_number(sensor, {(axis + name).c_str(), (old + name).c_str()}).value_or(0);
    };
    const double sigma = std::hypot(stated("bias_mean"), stated("bias_stddev"),
                                    stated_number(sensor, {drift}).value_or(0));
    if (sigma > 0) keys.set(key, sigma);
  };
  take_bias("gyro_turn_on_sigma_radps", "imu/angular_velocity/z/noise/", "imu/noise/rate/",
            "rateDrift");
  take_bias("accel_turn_on_sigma_mps2", "imu/linear_acceleration/x/noise/", "imu/noise/accel/",
            "accelDrift");
  return {keys, "an IMU with the stated noise and bias"};
}

/// ROS 2's plugins remap "~/out:=scan".
std::string topic_of(const XmlElement& sensor) {
  std::string topic = stated_text(
      sensor, {"ros/remapping", "ros/argument", "topicName", "topic_name", "ros_topic", "topic"});
  if (const size_t arrow = topic.find(":="); arrow != std::string::npos) topic.erase(0, arrow + 2);
  if (topic.empty() || topic.starts_with('/')) return topic;
  return stated_text(sensor, {"ros/namespace", "robotNamespace"}) + '/' +
         replace_all(topic, "~", "");
}

/// "lidar", "imu" or "gnss"; else empty. Classic's IMUs and receivers may be plugins of the model.
std::string kind_of(const XmlElement& xml) {
  static const std::map<std::string, std::string> kinds{
      {"ray", "lidar"}, {"gpu_ray", "lidar"}, {"lidar", "lidar"}, {"gpu_lidar", "lidar"},
      {"imu", "imu"},   {"gps", "gnss"},      {"navsat", "gnss"}};
  if (xml.name == "sensor")
    return kinds.contains(xml.text("@type")) ? kinds.at(xml.text("@type")) : "";
  if (xml.text("@filename").find("ros_imu") != std::string::npos) return "imu";
  return xml.text("@filename").find("ros_gps") != std::string::npos ? "gnss" : "";
}

/// Returns the kind of sensor that it was, if any.
std::string import_extension(const Extension& extension, RobotImport& import) {
  const XmlElement& xml = extension.xml;
  std::string kind = kind_of(xml);
  const bool is_sensor = xml.name == "sensor";
  const Link* link = import.robot.link(is_sensor ? extension.link : xml.text("bodyName"));
  if (!is_sensor && kind.empty()) return "";
  const std::string name = xml.text("@name");
  const double stated_hz =
      stated_number(xml, {"update_rate", "updateRate", "updateRateHZ"}).value_or(0);
  SensorSettings settings;
  if (link != nullptr && kind == "lidar") settings = lidar_settings(import.robot, *link, xml);
  if (link != nullptr && kind == "imu")
    settings = imu_settings(import.robot, *link, xml, stated_hz > 0 ? stated_hz : 200);
  if (link != nullptr && kind == "gnss")
    settings = {
        Json::Object{{"type", "gnss"}},
        "a GPS receiver, whose errors come from the satellites and not from the description"};
  if (settings.keys.object().empty()) {
    import.not_taken.push_back(
        fmt::format("the {} '{}'{}",
                    kind == "lidar" ? "rangefinder"
                    : is_sensor     ? xml.text("@type") + " sensor"
                                    : "plugin",
                    name, link == nullptr ? ", which is on no link of the robot" : ""));
    return "";
  }
  if (stated_hz > 0) {
    settings.keys.set("rate_hz", stated_hz);
    settings.remark += fmt::format("; at {:g} Hz", stated_hz);
  }
  // A frame that is another link's would put the sensor there.
  std::string frame = stated_text(
      xml, {"gz_frame_id", "frame_id", "ignition_frame_id", "frameName", "frame_name", "frameId"});
  if (frame.empty() || (import.robot.link(frame) != nullptr &&
                        !import.robot.link(frame)->T_root_link.isApprox(link->T_root_link)))
    frame = link->name;
  import.add_sensor(is_sensor ? name : kind, settings.keys,
                    import.T_body(*link) * extension.T_link_sensor, topic_of(xml), frame,
                    settings.remark);
  return kind;
}

/// The kind of sensor that a link's name suggests.
std::string kind_by_name(const Link& link) {
  const std::set<std::string> words = words_of(link.name);
  if (has_any(words, {"mount", "bracket", "plate", "tower", "leg", "holder", "support", "stand",
                      "standoff", "riser", "cover", "camera", "optical", "gyro", "accel"}))
    return "";
  if (has_any(words, {"imu"})) return "imu";
  if (has_any(words, {"gps", "gnss", "navsat"})) return "gnss";
  return has_any(words, {"laser", "lidar", "scan", "scanner", "lds", "rplidar", "ydlidar", "hokuyo",
                         "sick", "velodyne", "vlp", "ouster", "livox", "hesai"})
             ? "lidar"
             : "";
}

/// A description for the real robot has no <sensor>, but the frames that its drivers publish in.
void import_named_link(const Link& link, const std::string& kind, RobotImport& import) {
  // The frame is the last link of a housing.
  for (const LinkJoint& joint : import.robot.joints) {
    const Link* child = import.robot.link(joint.child);
    if (joint.parent == link.name && child != nullptr && kind_by_name(*child) == kind) return;
  }
  std::string preset =
      preset_for(import.robot, link, "",
                 kind == "lidar" ? std::set<std::string>{"lidar", "lidar2d"} : std::set{kind});
  const char* const how = preset.empty() ? "assumed from the link's name to be" : "by its name";
  const std::set<std::string> words = words_of(link.name);
  if (preset.empty() && kind == "imu") preset = "bmi088";
  if (preset.empty() && kind == "lidar")
    preset = has_any(words, {"livox"})             ? "livox_mid360"
             : has_any(words, {"ouster"})          ? "ouster_os1_64"
             : has_any(words, {"hesai"})           ? "hesai_xt32"
             : has_any(words, {"velodyne", "vlp"}) ? "velodyne_vlp16"
             : has_any(words, {"hokuyo"})          ? "hokuyo_ust10lx"
             : has_any(words, {"sick"})            ? "sick_tim571"
                                                   : "rplidar_a1m8";
  Json keys;
  keys.set(preset.empty() ? "type" : "model", preset.empty() ? kind : preset);
  import.add_sensor(link.name, keys, import.T_body(link), "", link.name,
                    fmt::format("{} a {}", how, preset.empty() ? "GPS receiver" : preset));
}

}  // namespace

void import_sensors(RobotImport& import) {
  std::set<std::string> stated_kinds{""};
  for (const Extension& extension : import.robot.extensions)
    stated_kinds.insert(import_extension(extension, import));
  for (const Link& link : import.robot.links) {
    if (const std::string kind = kind_by_name(link); !stated_kinds.contains(kind))
      import_named_link(link, kind, import);
  }
}

}  // namespace slamlab
