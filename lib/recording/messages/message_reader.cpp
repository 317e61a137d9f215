#include "recording/messages/message_reader.h"

namespace slamlab {

#define SLAMLAB_SENSOR_READERS \
  point_cloud_reader, livox_reader, laser_scan_reader, imu_reader, odometry_reader, fix_reader

extern const SensorReader SLAMLAB_SENSOR_READERS;

namespace {

const auto& sensor_readers() {
  static const std::array readers{SLAMLAB_SENSOR_READERS};
  return readers;
}

}  // namespace

const SensorReader* reader_of(const BagTopic& topic) {
  for (const SensorReader& reader : sensor_readers()) {
    for (const char* type : reader.message_types) {
      if (type != nullptr && topic.type == type) return &reader;
    }
  }
  return nullptr;
}

std::vector<std::string> message_types_of(const std::set<std::string>& sensors) {
  std::vector<std::string> types;
  for (const SensorReader& reader : sensor_readers()) {
    for (const char* type : reader.message_types) {
      if (type != nullptr && sensors.contains(reader.sensor)) types.emplace_back(type);
    }
  }
  return types;
}

}  // namespace slamlab
