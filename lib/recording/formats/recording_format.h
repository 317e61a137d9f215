#pragma once

#include "io/dataset/manifest.h"
#include "recording/recording.h"

namespace slamlab {

/// What a system must not find in a recording.
struct Secrets {
  Trajectory truth;
  std::string truth_topic;                   ///< Where it is in the recording itself; or empty.
  std::vector<std::filesystem::path> files;  ///< That hold it, or a survey of the place.
};

/// What a recording holds.
struct Inventory {
  std::vector<Manifest::Sensor> sensors;  ///< LiDARs first, and without their rates.
  std::vector<Time> stamps;               ///< Of the first sensor.
  std::optional<Format> format;           ///< If a dataset could have it too.
};

/// One kind of file or folder that robots record. recording.cpp lists them.
struct RecordingFormat {
  using Path = const std::filesystem::path&;

  /// Null when `path` is of another kind.
  std::unique_ptr<Recording> (*open)(Path path, const SensorChoice& choice);
  /// Has no sensors when `path` is of another kind. Of several 3D LiDARs or IMUs, it lists the
  /// chosen one.
  Inventory (*list)(Path path, const SensorChoice& choice, const Secrets& secrets);
  /// Lays it out below `folder` without the secrets, and returns where, relative to that.
  std::filesystem::path (*hand_over)(Path path, const Secrets& secrets, Path folder);
};

std::span<const RecordingFormat> recording_formats();

/// Throws the InputError for a path that is of no such kind.
[[noreturn]] void refuse_as_recording(const std::filesystem::path& path);

/// Beside a real recording's manifest, the link to its data.
inline constexpr const char* recording_link_name = "recording";

/// Where to hand over a file that is written anew: under its own name, which tells loaders its
/// format, but without a suffix of compression.
std::filesystem::path rewritten_name(const std::filesystem::path& file);

}  // namespace slamlab
