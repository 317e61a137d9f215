#pragma once

#include <filesystem>
#include <string>

namespace slamlab {

/// The one that a system reads by default. Empty if it has none, or is no bag.
std::string first_imu_topic(const std::filesystem::path& recording);

}  // namespace slamlab
