#pragma once

#include <filesystem>
#include <mutex>
#include <string_view>

// The list of a process's scratch and unfinished output, so that a signal leaves none behind.

namespace slamlab {

/// Creates a folder in `parent` whose name starts with `prefix`, and locks it. First removes those
/// with that prefix that nobody has locked, which a killed process has left.
std::filesystem::path create_temporary_folder(const std::filesystem::path& parent,
                                              std::string_view prefix,
                                              std::filesystem::perms permissions);

/// Creates an empty file in `parent` whose name starts with `prefix`.
std::filesystem::path create_temporary_file(const std::filesystem::path& parent,
                                            std::string_view prefix);

/// Removes it with all that it holds, unless it has been renamed, and takes it off the list.
void remove_temporary(const std::filesystem::path& path) noexcept;

/// No signal ends the program while this is held, so several renames happen all or not at all.
[[nodiscard]] std::unique_lock<std::recursive_mutex> hold_temporaries();

/// For a program that is about to die. Any other thread that uses the list then waits for ever.
void remove_temporaries_for_exit();

}  // namespace slamlab
