#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>

namespace slamlab {

/// Each reads a file as its format, and uses all that it finds. Whatever the file holds, it returns
/// or throws InputError.
const std::map<std::string, std::function<void(const std::filesystem::path&)>>& fuzzed_readers();

}  // namespace slamlab
