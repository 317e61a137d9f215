#pragma once

#include <filesystem>
#include <string>

namespace slamlab {

/// Throws InputError when the file starts like a well-known format that is not read. The message
/// names it, and a command that converts it where there is one.
void refuse_foreign_format(const std::filesystem::path& file);

/// read_text(), which also refuses those, and any other binary file.
std::string read_plain_text(const std::filesystem::path& file);

}  // namespace slamlab
