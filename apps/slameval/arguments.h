#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "common/command_line.h"

// Arguments that several commands share.
namespace slamlab {

class Json;
struct ScoreSheet;

/// A comma-separated list of numbers that was given to `option`.
std::vector<double> parse_number_list(const std::string& option, const std::string& text);

/// Throws InputError unless `file` can be created: it is new, or `force` is set and it is no input.
void check_output_file(const std::filesystem::path& file, bool force,
                       const std::vector<std::filesystem::path>& inputs);

/// "program_version", and each input's path and XXH64, by which a figure can be traced.
Json provenance_of(const std::vector<std::filesystem::path>& inputs);

/// How a score is shown.
struct OutputArguments {
  bool json = false;
  std::filesystem::path csv;
  std::filesystem::path plot;
  bool force = false;

  void add_to(Command& command);
  /// Before the work starts, so that a refusal costs nothing and leaves nothing.
  void check(const std::vector<std::filesystem::path>& inputs) const;
  ExitStatus show(const ScoreSheet& sheet, const std::vector<std::filesystem::path>& inputs) const;
};

}  // namespace slamlab
