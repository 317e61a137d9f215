#include "core/output/staged_files.h"

#include <system_error>

#include "core/output/temporaries.h"
#include "core/output_file.h"

namespace slamlab {

namespace fs = std::filesystem;

StagedFiles::~StagedFiles() {
  for (const File& file : files_) remove_temporary(file.partial);
}

void StagedFiles::add(const fs::path& path, std::string_view bytes) try {
  const auto write_to = [&](const fs::path& name) {
    OutputFile file(name);
    file.write(bytes);
    file.close();
  };
  if (fs::is_other(path)) return write_to(path);
  const fs::path target = fs::weakly_canonical(fs::absolute(path));
  files_.push_back({create_temporary_file(target.parent_path(), ".slamlab-file-"), target});
  write_to(files_.back().partial);
  // A staged folder is synced as a whole.
  if (target.native().find(staging_prefix) == std::string::npos)
    sync_to_disk(files_.back().partial);
} catch (const std::system_error& error) {
  throw std::system_error(error.code(), "cannot write " + path.string());
}

void StagedFiles::commit() {
  const auto hold = hold_temporaries();
  std::vector<fs::path> created;
  for (const auto& [partial, target] : files_) {
    if (!fs::exists(target)) created.push_back(target);
    std::error_code error, ignored;
    fs::rename(partial, target, error);
    if (!error) continue;
    for (const fs::path& file : created) fs::remove(file, ignored);
    throw std::system_error(error, "cannot write " + target.string());
  }
}

}  // namespace slamlab
