#include "recording/private_input.h"

#include "core/output_folder.h"
#include "core/program.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

/// A relative link stays within the data. An absolute one leads to the user's file, which is
/// copied.
void copy_tree(const fs::path& from, const fs::path& to) {
  throw_if_interrupted();
  if (fs::is_symlink(from) && fs::read_symlink(from).is_relative()) {
    fs::copy_symlink(from, to);
  } else if (fs::is_directory(from)) {
    fs::create_directory(to);
    for (const std::string& name : entries_of(from)) copy_tree(from / name, to / name);
  } else {
    fs::copy_file(from, to);
  }
}

bool is_read(const std::string& entry, const Formats& formats, const Manifest& manifest) {
  if (entry == manifest_file_name) return true;
  if (entry.starts_with("normalised") || formats.empty()) return false;
  if (manifest.is_of_recording()) return true;
  const auto is_its_place = [&](Format format) {
    return entry == place_of(format, manifest.formats);
  };
  // A normal form is one bag, whose folder is the same in any storage.
  return std::ranges::any_of(formats, is_its_place) || manifest.formats.size() == 1 ||
         std::ranges::none_of(manifest.formats, is_its_place);
}

}  // namespace

PrivateInput::PrivateInput(const SystemInput& shared, const Formats& formats, fs::path folder)
    : shared_folder_(shared.folder), input_(shared) {
  input_.folder = std::move(folder);
  fs::remove_all(input_.folder);
  fs::create_directories(input_.folder);
  for (const std::string& entry : entries_of(shared.folder)) {
    if (is_read(entry, formats, shared.manifest))
      copy_tree(shared.folder / entry, input_.folder / entry);
  }
}

PrivateInput::~PrivateInput() {
  std::error_code ignored;
  fs::remove_all(input_.folder, ignored);
  fs::create_symlink(shared_folder_.lexically_relative(input_.folder.parent_path()), input_.folder,
                     ignored);
}

}  // namespace slamlab
