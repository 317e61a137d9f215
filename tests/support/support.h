#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <random>
#include <string>

#include "core/error.h"
#include "core/output_file.h"
#include "geometry/pose.h"

namespace slamlab {

/// A fresh folder that goes away with its owner.
class TempFolder {
 public:
  TempFolder() {
    std::string name = std::filesystem::temp_directory_path() / "slamlab-test-XXXXXX";
    path_ = mkdtemp(name.data());
  }
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;
  ~TempFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path write(const std::string& name, std::string_view content) const {
    write_file(path_ / name, content);
    return path_ / name;
  }

 private:
  std::filesystem::path path_;
};

/// Matches a callable that throws an InputError with all of these words in its message.
template <typename... Words>
auto is_refused_with(Words... words) {
  return testing::ThrowsMessage<InputError>(testing::AllOf(testing::HasSubstr(words)...));
}

/// The same numbers in every run.
class Draws {
 public:
  explicit Draws(unsigned seed) : engine_(seed) {}

  double between(double low, double high) {
    return std::uniform_real_distribution(low, high)(engine_);
  }
  /// Each of three coordinates within +-reach.
  template <typename Vector>
  Vector within(double reach) {
    return Vector{between(-reach, reach), between(-reach, reach), between(-reach, reach)};
  }

  double normal() { return std::normal_distribution()(engine_); }
  Vector3 normal3() { return {normal(), normal(), normal()}; }
  Pose pose(double reach_m) {
    return make_pose(rotation_exp(within<Vector3>(1.5)), within<Vector3>(reach_m));
  }

 private:
  std::mt19937 engine_;
};

}  // namespace slamlab
