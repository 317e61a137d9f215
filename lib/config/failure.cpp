#include "config/failure.h"

#include <fstream>

#include "config/json.h"
#include "core/error.h"
#include "core/program.h"

namespace slamlab {

Failure Failure::current() {
  throw_if_interrupted();
  try {
    throw;
  } catch (const InputError& error) {
    return {error.what(), true};
  } catch (const std::exception& error) {
    return {error.what()};
  }
}

std::optional<Failure> Failure::take(const std::filesystem::path& file) try {
  const Json json = Json::load(file);
  std::filesystem::remove(file);
  return Failure{json.at("message").string(), json.boolean_or("is_bad_input", false)};
} catch (const InputError&) {
  return std::nullopt;  // The process was killed, or its disk was full.
}

void Failure::raise() const {
  if (is_bad_input) throw InputError("{}", message);
  throw std::runtime_error(message);
}

void recording_failure(const std::filesystem::path& file, const std::function<void()>& work) try {
  work();
} catch (const std::exception&) {
  const auto [message, is_bad_input] = Failure::current();
  // A stream does not throw, so a full disk cannot hide the first error.
  std::ofstream(file)
      << Json(Json::Object{{"message", message}, {"is_bad_input", is_bad_input}}).dump();
  throw;
}

}  // namespace slamlab
