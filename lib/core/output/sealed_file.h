#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>

#include "core/output/staged_files.h"

// For files that stand among a user's own, and that the user may edit. A hidden marker holds their
// hashes, so that only what slamlab can make again is ever replaced.

namespace slamlab {

/// Stages `file`, and beside it a marker that says that it is this `kind`, such as "a planned
/// route".
void stage_sealed(StagedFiles& files, const std::filesystem::path& file, std::string_view bytes,
                  std::string_view kind);

/// Throws InputError unless `file` is new or empty, or `force` is set and it is still the `kind`
/// that stage_sealed() wrote.
void check_replaceable(const std::filesystem::path& file, std::string_view kind, bool force);

/// Writes all of these files, by their names, and the folder's marker. Throws InputError, and
/// writes none, if that would replace a file that slamlab did not write or that has been changed.
void write_sealed(const std::filesystem::path& folder,
                  const std::map<std::string, std::string>& contents);

}  // namespace slamlab
