#pragma once

#include "recording/system_input.h"

namespace slamlab {

/// A run's own copy of the formats that its wrapper reads, so that no edit in place reaches another
/// run or the user's recording. Permissions would not do, since CI often runs as root. Afterwards a
/// link to the shared data takes its place, with which the run's command can be repeated.
class PrivateInput {
 public:
  PrivateInput(const SystemInput& shared, const Formats& formats, std::filesystem::path folder);
  PrivateInput(const PrivateInput&) = delete;
  PrivateInput& operator=(const PrivateInput&) = delete;
  ~PrivateInput();

  const SystemInput& input() const { return input_; }

 private:
  std::filesystem::path shared_folder_;
  SystemInput input_;
};

}  // namespace slamlab
