#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace slamlab {

// A hidden marker in each output folder lists what slamlab wrote there, so that replacing the
// folder never deletes anyone else's files or edits.

inline constexpr const char* ownership_marker = ".slamlab";

/// The names at the top of `folder`, sorted, without the marker and temporary files.
std::vector<std::string> entries_of(const std::filesystem::path& folder);

/// The marker of a file, or of a folder that should hold nothing more.
std::filesystem::path marker_beside(const std::filesystem::path& path);
/// Where a folder's marker is: within it, or else beside it.
std::filesystem::path marker_of(const std::filesystem::path& folder);

/// Lists all that is below `folder` as ours, and the names of `to_come` too.
void mark_as_ours(const std::filesystem::path& folder, std::vector<std::string> to_come = {});
/// The same, for a folder that is handed to other programs and should hold nothing more.
void mark_from_outside(const std::filesystem::path& folder, std::vector<std::string> to_come = {});

enum class Depth { top, all };

/// What the marker does not list, relative to `folder`. A foreign folder stands for its content.
std::vector<std::filesystem::path> foreign_entries(const std::filesystem::path& folder,
                                                   Depth depth = Depth::all);

/// Whether it is a file, and newer than `mark` by more than copying both would make it.
bool is_written_after(const std::filesystem::path& path, const std::filesystem::path& mark);

/// Throws the InputError that says why `folder` is not replaced.
[[noreturn]] void refuse_to_replace(const std::filesystem::path& folder,
                                    const std::filesystem::path& foreign);

/// What a command writes. With --force, it replaces no other kind.
struct OutputKind {
  std::string name;      ///< Such as "a dataset".
  std::string key_file;  ///< Every folder of this kind has it, and no other.
};

/// A folder that is filled out of sight and appears under its final name only on commit().
class OutputFolder {
 public:
  /// Throws InputError when `destination` holds anything, unless `force` is set and slamlab wrote
  /// all of it, as far down as `depth`. With Depth::all, no file may have been changed since.
  OutputFolder(const std::filesystem::path& destination, bool force, Depth depth = Depth::all,
               OutputKind kind = {});
  OutputFolder(const std::filesystem::path& destination, bool force, OutputKind kind)
      : OutputFolder(destination, force, Depth::all, std::move(kind)) {}
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  /// Removes whatever was not committed.
  ~OutputFolder();

  /// Where to write until commit().
  const std::filesystem::path& path() const { return staging_; }
  /// `to_come` names what the caller will go on to write into the destination itself.
  void commit(std::vector<std::string> to_come = {});

 private:
  std::vector<std::string> replaceable_entries() const;

  std::filesystem::path destination_;
  bool force_;
  Depth depth_;
  OutputKind kind_;
  std::filesystem::path staging_;
};

}  // namespace slamlab
