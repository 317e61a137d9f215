#include "core/output/sealed_file.h"

#include "core/error.h"
#include "core/output/marker.h"
#include "core/output_folder.h"

namespace slamlab {

namespace fs = std::filesystem;

void stage_sealed(StagedFiles& files, const fs::path& file, std::string_view bytes,
                  std::string_view kind) {
  files.add(file, bytes);
  if (fs::is_other(file)) return;
  const fs::path target = fs::weakly_canonical(file);
  files.add(marker_beside(target),
            fmt::format("{}\n{}\n", kind, Marker::sealed_line(target.filename(), bytes)));
}

void check_replaceable(const fs::path& file, std::string_view kind, bool force) {
  if (fs::is_directory(file))
    throw InputError("{}: is a folder, expected a file's name", file.string());
  if (!fs::is_regular_file(file) || fs::is_empty(file)) return;
  const fs::path target = fs::canonical(file);
  const Marker marker(marker_beside(target));
  if (!marker.lists(kind))
    throw InputError(
        "{}: is not known to be {}, so not even --force replaces it; move it away, or choose "
        "another file with -o",
        file.string(), kind);
  if (!marker.vouches_for(target.parent_path(), target.filename()))
    throw InputError(
        "{}: has been changed since slamlab wrote it, so not even --force replaces it; move it "
        "away, or choose another file with -o",
        file.string());
  if (!force) throw InputError("{}: already exists; replace it with --force", file.string());
}

void write_sealed(const fs::path& folder, const std::map<std::string, std::string>& contents) {
  if (fs::exists(folder) && !fs::is_directory(folder))
    throw InputError("{}: is a file, expected a folder; move it away", folder.string());
  fs::create_directories(folder);
  const Marker marker(folder / ownership_marker);
  StagedFiles files;
  std::string listing;
  for (const auto& [name, bytes] : contents) {
    if (fs::exists(folder / name) && !marker.vouches_for(folder, name))
      throw InputError("{}: {}, so it is not replaced; move it away, and repeat the command",
                       (folder / name).string(),
                       marker.lists(name) ? "has been changed since slamlab wrote it"
                                          : "was not written by slamlab");
    files.add(folder / name, bytes);
    listing += Marker::sealed_line(name, bytes) + '\n';
  }
  files.add(folder / ownership_marker, listing);
  files.commit();
}

}  // namespace slamlab
